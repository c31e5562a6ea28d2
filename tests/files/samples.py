"""Files made for the tests, by other code than that under test wherever a library can write them."""

import io
import struct
import zlib

import numpy as np
import OpenEXR
import pillow_heif
import tifffile
from PIL import Image
from skimage import data

from toneengine.files.formats.boxes import Meta

XMP = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="6" tiff:Artist="Zo\xc3\xab"/>'
    b"</rdf:RDF></x:xmpmeta>"
)
XYZ = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)  # as EXR's chromaticities
IPTC = b"\x1c\x02\x00\x00\x02\x00\x04\x1c\x02\x19\x00\x04lake"


def levels(channels=3, dtype=np.uint8, height=24, width=40):
    """Noise over a type's whole range; for floats, up to 4."""
    rng = np.random.default_rng(channels)
    if np.dtype(dtype).kind == "f":
        return (4 * rng.random((height, width, channels))).astype(dtype)
    return rng.integers(0, np.iinfo(dtype).max, (height, width, channels), dtype, endpoint=True)


def cat():
    return data.chelsea()[::4, ::4].copy()


def camera_exif(orientation=1):
    exif = Image.Exif()
    exif.update({271: "Maker", 272: "Model One", 274: orientation, 33432: "Public domain"})
    exif[0x8769] = {36867: "2024:05:06 07:08:09", 34855: 400, 37500: b"private note", 40962: 113, 40963: 75}
    exif[0x8825] = {1: "N", 2: (51.0, 30.0, 0.0)}
    return exif


def with_segments(jpeg, *segments):
    """The JPEG's bytes with more (marker, body) segments."""
    added = b"".join(struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body for marker, body in segments)
    return jpeg[:2] + added + jpeg[2:]


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def with_chunk(png, kind, body):
    return png[:33] + chunk(kind, body) + png[33:]


def write_exr(path, planes, **header):
    contiguous = {name: np.ascontiguousarray(p) if isinstance(p, np.ndarray) else p for name, p in planes.items()}
    OpenEXR.File({"type": OpenEXR.scanlineimage, **header}, contiguous).write(str(path))


def planes_of(samples, names="RGB"):
    return {name: samples[..., i] for i, name in enumerate(names)}


def write_dng(path, light):
    """A Bayer mosaic of a grey scene, behind a red thumbnail."""
    thumbnail = np.zeros((16, 24, 3), np.uint8)
    thumbnail[..., 0] = 255
    xyz_to_camera = np.array([3.2406, -1.5372, -0.4986, -0.9689, 1.8758, 0.0415, 0.0557, -0.2040, 1.0570])
    first = [
        (271, "s", 0, "Maker"),
        (272, "s", 0, "Model One"),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50721, "2i", 9, [n for value in xyz_to_camera for n in (round(value * 10000), 10000)]),
        (50728, "2I", 3, (1, 1) * 3),
        (50778, "H", 1, 21),
    ]
    sensor = [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2)), (50717, "H", 1, 4095)]
    with tifffile.TiffWriter(path) as file:
        file.write(thumbnail, subfiletype=1, subifds=1, extratags=first, metadata=None)
        file.write(np.rint(light * 4095).astype(np.uint16), photometric="cfa", extratags=sensor, metadata=None)


def table_profile(model, channels, lightness):
    """An ICC profile made of one table, whose corners are greys of the given L*."""
    corners = np.array([(lightness(corner) * 2.55, 128, 128) for corner in np.ndindex(*[2] * channels)], np.uint8)
    identity = struct.pack(">9i", *(np.eye(3, dtype=int) * 65536).ravel())
    ramp = bytes(range(256))
    table = b"mft1\0\0\0\0" + bytes([channels, 3, 2, 0]) + identity + ramp * channels + corners.tobytes() + ramp * 3
    header = struct.pack(">I4xI12s12x4s88x", 144 + len(table), 0x02100000, b"scnr" + model + b"Lab ", b"acsp")
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


def box(kind, body):
    return struct.pack(">I4s", 8 + len(body), kind) + body


def heif(brands, items, references):
    """Items from 1, which is the main picture. Each is a one-picture AVIF or HEIC file, or a kind and its data, and
    may be followed by more properties. A reference is its kind, the item that it is from, and those that it is to.
    """
    entries, places, links, properties, data = b"", b"", b"", [], b""
    for number, (source, *more) in enumerate(items, 1):
        if isinstance(source, tuple):
            (kind, payload), own = source, []
        else:
            meta = Meta(source)
            kind, payload = meta.kinds[meta.primary] + b"\0", meta.data(meta.primary)
            own = [bytes(each) for each in meta.properties_of(meta.primary) if each.kind != b"colr"]
        entries += box(b"infe", struct.pack(">B2xBH2x", 2, number > 1, number) + kind)  # all but the first are hidden
        places += struct.pack(">HH2xHII", number, 1, 1, len(data), len(payload))  # in the idat box
        indices = [len(properties) + i + 1 + 128 * (each[4:8] != b"colr") for i, each in enumerate(own + more)]
        links += struct.pack(">HB", number, len(indices)) + bytes(indices)
        properties, data = properties + own + more, data + payload
    tied = b"".join(box(kind, struct.pack(f">{len(to) + 2}H", of, len(to), *to)) for kind, of, *to in references)
    parts = {
        b"hdlr": bytes(8) + b"pict" + bytes(13),
        b"pitm": struct.pack(">4xH", 1),
        b"iloc": struct.pack(">B3xBxH", 1, 0x44, len(items)) + places,
        b"iinf": struct.pack(">4xH", len(items)) + entries,
        b"iref": bytes(4) + tied,
        b"iprp": box(b"ipco", b"".join(properties)) + box(b"ipma", struct.pack(">4xI", len(items)) + links),
        b"idat": data,
    }
    listed = b"".join(box(*part) for part in parts.items())
    return box(b"ftyp", brands[:4] + bytes(4) + brands + b"mif1miaf") + box(b"meta", bytes(4) + listed)


def heic(levels):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(levels)).save(buffer, quality=95, enc_params={"preset": "ultrafast"})
    return buffer.getvalue()


def jpeg(levels, **options):
    buffer = io.BytesIO()
    Image.fromarray(levels).save(buffer, "JPEG", quality=98, **options)
    return buffer.getvalue()


def packet(attributes, contents=""):
    description = f"<rdf:Description {attributes}>{contents}</rdf:Description>"
    return XMP[: XMP.index(b"<rdf:Description")] + description.encode() + b"</rdf:RDF></x:xmpmeta>"
