"""What follows from a machine: its recurrence, closed form, matrix, source and drawing."""

from dnaenum.symbolic.closed_forms import ClosedForm, closed_form
from dnaenum.symbolic.drawing import Graph, graph
from dnaenum.symbolic.matrices import TransferMatrix, transfer_matrix
from dnaenum.symbolic.recurrences import Recurrence, recurrence

__all__ = [
    "ClosedForm",
    "Graph",
    "Recurrence",
    "TransferMatrix",
    "closed_form",
    "graph",
    "recurrence",
    "transfer_matrix",
]
