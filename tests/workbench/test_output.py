"""The layers against a plain model of blending. tests/hosts holds the same to the real editors."""

import numpy as np
import pytest

from tests import scenes
from tests.workbench.driver import Driver
from toneengine import Edit, Photo, ToneEngineError, render
from toneengine.files.icc import Profile
from toneengine.image.colour import REC2020
from toneengine.selection import LinearGradient, Scribble
from toneengine.tools.contrast import BrushStroke, Brushwork
from toneengine.tools.regions import Region
from toneengine.workbench.pixel_format import normalised, quantised

TOP, BOTTOM = LinearGradient(start=(0.5, 0.1), end=(0.5, 0.6)), LinearGradient(start=(0.5, 0.9), end=(0.5, 0.4))
EDIT = Edit(
    regions=(
        Region(shapes=(TOP,), name="Top", exposure=5, saturation=-60, temperature=40),
        Region(shapes=(BOTTOM,), name="Bottom", exposure=-2, contrast=50, blur=80, sharpen=50),
    ),
    contrast=Brushwork(strokes=(BrushStroke(((0.2, 0.1), (0.3, 0.9)), radius=0.2, new_midtone=70),)),
)
ICC_GREY = np.array([0.22249, 0.71690, 0.06061], np.float32)  # sRGB's luminance under D50, which GEGL saturates about
TOLERANCE = {"u8": 2 / 255, "u16": 1e-3, "f16": 3e-3, "f32": 1e-3}


def composite(bench, layers):
    kind = bench.format
    colours = np.s_[..., 2::-1] if kind.channels == "BGRA" else np.s_[..., : 1 if kind.is_grey else 3]
    load = normalised if kind.blending == "stored" else kind.decode
    result = load(bench.stored[colours])
    for header, values in layers:
        if header["mode"] == "filter":
            grey, amount = (result @ ICC_GREY)[..., None], header["amount"]
            changed = result * 2**amount if header["filter"] == "exposure" else grey + amount * (result - grey)
            opacity = normalised(values)[..., None]
        else:
            layer, opacity = load(values[colours]), normalised(values[..., -1:])
            changed = (
                layer if header["mode"] == "normal" else result * layer ** (1 if header["mode"] == "multiply" else -1)
            )
        result = result * (1 - opacity) + changed * opacity
        if kind.blending == "stored":
            result = load(quantised(result * (1 + 1e-6), kind.depth))  # halves round up
    return normalised(quantised(result if kind.blending == "stored" else kind.encode(result), kind.depth))


def worst_error(bench, layers, edit):
    kind = bench.format
    result = render(kind.photo(bench.stored.tobytes(), *bench.size), edit)
    wanted = kind.encode(kind.colours_of(result.pixels))
    wanted = wanted if kind.is_float else np.clip(wanted, 0, 1)
    return (np.abs(composite(bench, layers) - wanted) / np.maximum(wanted, 1)).max()


def harsh_photo():
    pixels = scenes.noise(120, 80).pixels ** 4
    pixels[::7, ::5], pixels[::3, ::11, 2] = 0, 0
    return Photo(pixels)


@pytest.mark.parametrize("output", ["layers", "picture"])
@pytest.mark.parametrize("blending", ["linear", "stored"])
@pytest.mark.parametrize("depth", TOLERANCE)
@pytest.mark.parametrize(
    "kind",
    [{"channels": "BGRA"}, {"channels": "Y"}, {"linear": True}, {"channels": "RGB", "profile": Profile(REC2020).icc}],
    ids=["bgra", "grey", "linear", "wide"],
)
def test_the_composite_is_the_engines_render(kind, depth, blending, output):
    bench = Driver(harsh_photo(), EDIT, **{"linear": False, "depth": depth, "blending": blending, **kind})
    assert worst_error(bench, bench.apply(output=output)[0], EDIT) <= TOLERANCE[depth]


@pytest.mark.parametrize("depth", ["u8", "f32"])
def test_editable_filters_and_their_remainder_give_the_same(depth):
    bench = Driver(harsh_photo(), EDIT, depth=depth, mask_depth=depth, linear=False, filters={"exposure", "saturation"})
    layers, _ = bench.apply(output="filters")
    assert [h["name"] for h, _ in layers if h["filter"]] == ["Top: exposure", "Top: saturation", "Bottom: exposure"]
    assert worst_error(bench, layers, EDIT) <= TOLERANCE[depth]


def test_only_the_layers_that_are_needed_arrive():
    def names(region, output="layers"):
        bench = Driver(
            scenes.bundled("chelsea"), Edit(regions=(region,)), depth="u8", linear=False, filters={"exposure"}
        )
        return [header["name"] for header, _ in bench.apply(output=output)[0]]

    assert names(Region(shapes=(TOP,))) == []
    assert names(Region(shapes=(TOP,), exposure=-1)) == ["Darken"]
    assert names(Region(shapes=(TOP,), exposure=2)) == ["Brighten"]
    assert names(Region(shapes=(TOP,), blur=20)) == ["Blur"]
    assert names(Region(shapes=(TOP,), exposure=1), "filters") == ["Region: exposure"]


def test_masks_come_one_a_region_or_joined():
    bench = Driver(scenes.step_edge(), EDIT)
    channels = bench.masks()
    assert list(channels) == ["Top", "Bottom"]
    assert list(bench.masks(masks_of="region:Bottom", masks_as="selection")) == ["Bottom"]
    np.testing.assert_allclose(bench.masks(masks_as="selection")["Regions"], sum(channels.values()), atol=0.01)


@pytest.mark.parametrize(("of", "message"), [("regions", "Paint a region"), ("region:X", "X"), ("sky", "No sky")])
def test_a_mask_of_nothing_is_explained(of, message):
    with pytest.raises(ToneEngineError, match=message):
        Driver(scenes.grey(np.zeros((40, 40)))).masks(masks_of=of)


def test_live_strips_cover_the_photo_once_for_each_change():
    photo, edit = scenes.step_edge(), Edit(regions=(Region((Scribble(((0.2, 0.5),)),), exposure=-1),))
    bench = Driver(photo, edit)
    strips = [values for header, values in bench.send("live", on=True) if header["type"] == "strip"]
    np.testing.assert_allclose(np.concatenate(strips)[..., :3], render(photo, edit).pixels, atol=0.01)
    assert not [header for header, _ in bench.set("fit") if header["type"] == "strip"]
