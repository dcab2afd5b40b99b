from . import banff as banff
from .core.answers import PQR as PQR
from .core.answers import Estimate as Estimate
from .core.assertions import Assertion as Assertion
from .core.dsm import DSM as DSM
from .core.errors import DempsterError as DempsterError
from .core.errors import DempsterWarning as DempsterWarning
from .core.errors import ImproperError as ImproperError
from .core.errors import InputError as InputError
from .core.errors import TooLargeError as TooLargeError
from .core.errors import TotalConflictError as TotalConflictError
from .core.errors import UnsupportedError as UnsupportedError
from .core.expressions import Expression as Expression
from .core.expressions import exp as exp
from .core.expressions import log as log
from .core.expressions import sqrt as sqrt
from .core.variables import Auxiliary as Auxiliary
from .core.variables import Count as Count
from .core.variables import Finite as Finite
from .core.variables import Real as Real
from .core.variables import Variable as Variable
from .distributions.poisson import poisson as poisson
from .hints.hint import Hint as Hint
from .model import Model as Model

__version__: str
