"""The types that chains share."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

from scipy import sparse

from queuecalc.arithmetic.types import FloatArray, HasArray, Scalar

State: TypeAlias = Any  # whatever hashable values the user chose, which come back as they were given
Matrix: TypeAlias = FloatArray | sparse.csr_array
MatrixLike: TypeAlias = Sequence[Sequence[Scalar]] | HasArray | sparse.sparray | sparse.spmatrix
Initial: TypeAlias = Hashable | Mapping[State, Scalar] | Sequence[Scalar] | HasArray  # a state, or probabilities
