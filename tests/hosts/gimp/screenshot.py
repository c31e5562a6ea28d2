"""Take the README's screenshot: python -m tests.hosts.gimp.screenshot docs/pictures/gimp.jpg"""

import sys
import tempfile

from PIL import Image

from tests import scenes
from tests.hosts.editors import Editors
from tests.hosts.gimp.dialog import Desktop
from tests.hosts.screen import Screen

REGIONS = {  # each with its tool, its drag and its sliders
    "Table": ("Brush", [(0.78, 0.12), (0.9, 0.4), (0.9, 0.7), (0.8, 0.9)], {"Exposure": -1.1, "Temperature": -25}),
    "Coffee": ("Radial", [(0.48, 0.36), (0.63, 0.34)], {"Exposure": 0.4, "Shadows": 30, "Vibrance": 20}),
}


def take(path, folder):
    pixels = scenes.bundled("coffee").pixels
    with Screen(Editors(tempfile.mkdtemp(dir=folder)).install(), 1440, 860) as screen:
        desktop = Desktop(screen)
        desktop.gimp.show(desktop.gimp.image_of(pixels))
        dialog = desktop.open_dialog().ready()
        for name, (tool, stroke, sliders) in REGIONS.items():
            dialog.click("New")
            dialog.click(tool)
            screen.drag(*(dialog.on_photo(*point, pixels.shape) for point in stroke))
            dialog.rename_new_region(name)
            for slider, value in sliders.items():
                dialog.type_value(slider, value)
        screen.move(*dialog.on_photo(0.12, 0.8, pixels.shape))
        dialog.find("Drag the pin")
        dialog.ready()
        _, x, y, width, height = dialog.window
        Image.fromarray(screen.screenshot()[y : y + height, x : x + width]).save(path, quality=88)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        take(sys.argv[1], scratch)
