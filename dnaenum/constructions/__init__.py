"""The paper's constructions as working codes, behind one interface: ``Code``."""

from dnaenum.constructions.binary import BalancedBinary, CombinedBinary, TwoModeBinary
from dnaenum.constructions.blawat import Blawat
from dnaenum.constructions.catalogue import CODES, make_code
from dnaenum.constructions.code import Code, Guarantee
from dnaenum.constructions.eight_ten import EightTen
from dnaenum.constructions.four_mode import FourMode
from dnaenum.constructions.knuth import Knuth, WeakKnuth
from dnaenum.constructions.merging import ConstructionI, ConstructionII
from dnaenum.constructions.standings import survey
from dnaenum.constructions.two_mode import TwoMode

__all__ = [
    "CODES",
    "BalancedBinary",
    "Blawat",
    "Code",
    "CombinedBinary",
    "ConstructionI",
    "ConstructionII",
    "EightTen",
    "FourMode",
    "Guarantee",
    "Knuth",
    "TwoMode",
    "TwoModeBinary",
    "WeakKnuth",
    "make_code",
    "survey",
]
