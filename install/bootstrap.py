"""Set Tone Engine up, on a machine that has only Python.

python3 install/bootstrap.py           the environment, a plug-in for each editor found, then the demo
python3 install/bootstrap.py --test    an environment of its own, then the tests; other arguments go to pytest
"""

import sys

OLDEST_PYTHON = (3, 6)

if __name__ == "__main__":
    # Older Pythons must get this far, so the rest, which they could not even parse, is imported after the check.
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("This is Python " + sys.version.split()[0] + ". Run the script with python3, of 3.6 or newer.")
    sys.dont_write_bytecode = True
    from first_stage import main

    sys.exit(main(sys.argv[1:], usage=__doc__))
