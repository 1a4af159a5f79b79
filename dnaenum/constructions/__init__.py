"""The paper's constructions as working codes, behind one interface: ``Code``."""

from dnaenum.constructions.binary import BalancedBinary, CombinedBinary, EightTen, TwoModeBinary
from dnaenum.constructions.catalogue import CODES, CodeSettings, make_code
from dnaenum.constructions.code import Code, Guarantee
from dnaenum.constructions.knuth import Knuth, WeakKnuth
from dnaenum.constructions.merging import ConstructionI, ConstructionII
from dnaenum.constructions.quaternary import Blawat, FourMode, TwoMode
from dnaenum.constructions.standings import survey

__all__ = [
    "CODES",
    "BalancedBinary",
    "Blawat",
    "Code",
    "CodeSettings",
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
