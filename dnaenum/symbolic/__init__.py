"""What follows from a machine: its recurrence, closed form, matrix, source and drawing."""

from dnaenum.drawing import Graph
from dnaenum.symbolic.closed_forms import ClosedForm, closed_form
from dnaenum.symbolic.matrices import TransferMatrix, graph, transfer_matrix
from dnaenum.symbolic.recurrences import PolynomialRecurrence, Recurrence, recurrence
from dnaenum.symbolic.sources import MarkovChain, Transition, markov_chain

__all__ = [
    "ClosedForm",
    "Graph",
    "MarkovChain",
    "PolynomialRecurrence",
    "Recurrence",
    "TransferMatrix",
    "Transition",
    "closed_form",
    "graph",
    "markov_chain",
    "recurrence",
    "transfer_matrix",
]
