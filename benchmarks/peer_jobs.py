"""The jobs that peers written in Python are timed on. This does not import dnaenum."""

from itertools import product

from timing import PRIME, digest, sample_data, serve, timed


def linrec(length: int) -> int:
    from sympy.discrete.recurrences import linrec

    return int(timed("count", lambda: linrec([3, 3, 3], [4, 16, 64], length - 1))) % PRIME


def fte(length: int, weights: list[int] | None, size: int) -> dict[str, object]:
    """The job of ``our_jobs.batch`` at max run 3, with the weight in the machine's state."""
    from fte.formats.regex.dfa import DFA

    low, high = weights or (0, 0)
    states = [("", 0, 0), *product("ACGT", (1, 2, 3), range(high + 1))]
    numbers = {state: number for number, state in enumerate(states)}
    lines = []
    for (last, run, weight), letter in product(states, "ACGT"):
        after = letter, run + 1 if letter == last else 1, weight + bool(weights and letter in "CG")
        if after in numbers:
            code = ord(letter)
            lines.append(f"{numbers[last, run, weight]}\t{numbers[after]}\t{code}\t{code}")
    lines += [str(number) for state, number in numbers.items() if state[2] >= low]
    machine = DFA("\n".join(lines), length)
    bits = machine.num_words(length).bit_length() - 1

    # Cutting the data into ranks is left out of the peer's time.
    total, stream = 8 * size // bits, f"{int.from_bytes(sample_data(size)):0{8 * size}b}"
    ranks = [int(stream[n * bits : (n + 1) * bits], 2) for n in range(total)]
    for _ in range(3):
        words = timed("encode", lambda: [machine.unrank(rank, length) for rank in ranks])
        assert timed("decode", lambda: [machine.rank(word) for word in words]) == ranks  # noqa: B023
    return {"bits": bits, "strands": digest(word.decode() for word in words[:1000])}


def chamaeleo(size: int) -> str:
    from Chamaeleo.methods.fixed import Blawat

    bits = [int(bit) for byte in sample_data(size) for bit in f"{byte:08b}"]
    segments, code = [bits[start : start + 240] for start in range(0, len(bits), 240)], Blawat()
    strands = timed("encode", lambda: code.encode(segments))
    assert timed("decode", lambda: code.decode(strands)) == segments
    return digest(letter for strand in strands for letter in strand)


if __name__ == "__main__":
    serve(globals())
