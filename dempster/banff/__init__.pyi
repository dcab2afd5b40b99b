from .evidence import model as model
from .limits import upper_limits as upper_limits
