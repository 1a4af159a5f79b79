"""DNA as people type it: with its ends, place numbers and chemical modifications."""

import re

# A prime or a dash from a legacy code page comes as U+FFFD.
_PRIME, _DASH = "['’‘′ʹ´`\ufffd]", r"[-\u2010-\u2015−\ufffd]"
_START = rf"^\s*{{0}}(?:\s?{_PRIME}\s*{_DASH}*|{_DASH})"
_END = rf"(?:(?:{_DASH}{{{{1,3}}}}\s*)?{{0}}\s?{_PRIME}|{_DASH}{{0}})\s*$"
_OTHERS = (
    r"/[53i][^/]{1,40}/"  # /5Phos/
    r"|\[(?![ACGTURYSWKMBDHVNacgturyswkmbdhvn/,]*\])[^\[\]]{1,40}\]"  # [FAM], but not [A/G]
    r"|(?<!\S)[0-9]+(?!\S)"
)
_FORWARD = re.compile(f"{_START.format(5)}|{_END.format(3)}|{_OTHERS}")
_BACKWARD = re.compile(f"{_START.format(3)}|{_END.format(5)}")
#: What looks like a modification but spells bases: a stretch of them, or a repeat such as [T20].
_BASES = re.compile(
    r"(?:[ACGTU][\s*+]*){4}|poly(?![a-z]{3})"
    r"|^(?:\[(?:[dr]?[ACGTUN]|[x\W\d_])*\]|/[53i](?:[ACGTUN]|[x\W\d_])*/)$",
    re.IGNORECASE,
)
_QUOTED = re.compile(r"""(["'])(.*)\1""")
_NUCLEOTIDES = re.compile("[ACGTURYSWKMBDHVN*]+", re.IGNORECASE)


def without_marks(text: str, *, surely_dna: bool = True) -> tuple[str, str]:
    """The text without its marks, from 5' to 3', and the first mark that it had. Spaces stay.

    Unless the alphabet is known to be DNA or RNA, a sign that may be a letter of it stays.

    >>> without_marks("5'-/5Phos/A*C*GT-3'"), without_marks("3'-AACG-5'")
    (('ACGT', "5'-"), ('GCAA', "3'-"))
    """
    marks: list[str] = []

    def noted(mark: re.Match[str]) -> str:
        if mark[0][0] in "[/" and _BASES.search(mark[0]):
            return mark[0]
        marks.append(mark[0].strip())
        return ""

    left = quoted[2] if (quoted := _QUOTED.fullmatch(text)) else text
    if "3" in left or "5" in left:
        left = _BACKWARD.sub(noted, left)
    step = -1 if marks else 1
    left = _FORWARD.sub(noted, left)[::step]
    if surely_dna and "*" in left:
        left, marks = left.replace("*", ""), [*marks, "*"]
    letters = without_spaces(left)
    if not (any(map(str.isalpha, letters)) if surely_dna else _NUCLEOTIDES.fullmatch(letters)):
        return text, ""
    return left, marks[0] if marks else ""


def without_spaces(text: str) -> str:
    """Spaces of no width come along with text that is copied from a web page."""
    return "".join(text.replace("\u200b", "").split())
