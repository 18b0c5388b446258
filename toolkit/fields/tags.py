"""The classes that a fitted field adds to a saved surrogate, by their tags in the file."""

from .approximation import FieldApproximation
from .choice import Blend
from .gaps import Gaps
from .generic import Remoteness
from .layout import Layout
from .modes import Modes
from .plain import Kriged
from .process import Process
from .profiles.aligned import Aligned
from .profiles.fronts import Fronts
from .profiles.segments import Segment
from .regimes import Regimes
from .registration.lattice import Lattice
from .registration.registered import Registered
from .registration.warp import Warp
from .surfaces.divided import Divided, Sheet
from .surfaces.joint import Joint, Motion
from .surfaces.levels import Level
from .units import Units

CLASSES: dict[str, type] = {
    "field": FieldApproximation,
    "field-layout": Layout,
    "field-gaps": Gaps,
    "field-units": Units,
    "field-remoteness": Remoteness,
    "field-modes": Modes,
    "field-regimes": Regimes,
    "field-aligned": Aligned,
    "field-fronts": Fronts,
    "field-segment": Segment,
    "field-divided": Divided,
    "field-level": Level,
    "field-sheet": Sheet,
    "field-joint": Joint,
    "field-motion": Motion,
    "field-kriged": Kriged,
    "field-process": Process,
    "field-registered": Registered,
    "field-warp": Warp,
    "field-lattice": Lattice,
    "field-blend": Blend,
}
