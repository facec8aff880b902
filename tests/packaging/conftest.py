import sys

from tests.support import ROOT

sys.path.append(str(ROOT / "packaging"))  # no package, since it would shadow the library of that name
