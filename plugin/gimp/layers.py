"""New layers and masks from the engine's ``layer`` replies."""

from gi.repository import Gimp

from ..common.document import DocumentError
from ..common.protocol import Message
from . import marks, pixels
from .pixels import Encoding, Pulse

_MODES = {"multiply": Gimp.LayerMode.MULTIPLY, "divide": Gimp.LayerMode.DIVIDE, "normal": Gimp.LayerMode.NORMAL}
_FILTERS = {"exposure": ("gegl:exposure", "exposure"), "saturation": ("gegl:saturation", "scale")}


class LayerMaker:
    """Makes items that are not yet in the image, unless a method says otherwise."""

    def __init__(self, image: Gimp.Image, pulse: Pulse) -> None:
        self._image, self._pulse = image, pulse
        self._encoding = Encoding(image)
        self._size = image.get_width(), image.get_height()

    def layer(self, name: str, mode: str, payload: bytes, *, alpha: bool = True) -> Gimp.Layer:
        """It blends in linear light, and leaves the alpha beneath it alone."""
        layer = self._empty(name, _MODES[mode])
        if mode != "normal":  # which has no blend space
            layer.set_blend_space(Gimp.LayerColorSpace.RGB_LINEAR)
        layer.set_composite_space(Gimp.LayerColorSpace.RGB_LINEAR)
        layer.set_composite_mode(Gimp.LayerCompositeMode.CLIP_TO_BACKDROP)
        pixels.write(layer, self._encoding.colour_format(alpha=alpha), payload, self._pulse)
        return layer

    def group(self, name: str) -> Gimp.GroupLayer:
        """Its layers act on all that lies beneath it."""
        group = Gimp.GroupLayer.new(self._image, name)
        group.set_mode(Gimp.LayerMode.PASS_THROUGH)
        return group

    def channel(self, name: str, payload: bytes) -> Gimp.Channel:
        channel = Gimp.Channel.new(self._image, name, *self._size, 50, Gimp.color_parse_name("black"))
        channel.set_visible(False)
        self.fill_mask(channel, payload)
        return channel

    def add_mask(self, layer: Gimp.Layer, payload: bytes) -> None:
        mask = layer.create_mask(Gimp.AddMaskType.WHITE)
        self.fill_mask(mask, payload)
        layer.add_mask(mask)

    def fill_mask(self, mask: Gimp.Channel, payload: bytes) -> None:
        pixels.write(mask, self._encoding.mask_format(mask), payload, self._pulse)

    def add_filter(self, group: Gimp.GroupLayer, reply: Message) -> None:
        """Make an adjustment layer of a group that is in the image. Nothing may be selected meanwhile."""
        # A group and its mask are only as large as its contents.
        extent = self._empty(f"{reply.header['name']} (extent)", Gimp.LayerMode.NORMAL)
        marks.mark(extent, marks.MADE)
        self._image.insert_layer(extent, group, 0)
        operation, setting = _FILTERS[reply.header["filter"]]
        effect = Gimp.DrawableFilter.new(group, operation, reply.header["filter"].capitalize())
        if effect is None:
            raise DocumentError(f"This GIMP lacks the filter {operation}. Undo, and choose another output.")
        effect.get_config().set_property(setting, reply.header["amount"])
        effect.update()
        group.append_filter(effect)
        self.add_mask(group, reply.payload)
        group.set_expanded(False)

    def _empty(self, name: str, mode: Gimp.LayerMode) -> Gimp.Layer:
        return Gimp.Layer.new(self._image, name, *self._size, self._encoding.layer_type, 100, mode)
