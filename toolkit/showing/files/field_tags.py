"""The classes that a fitted field adds to a saved surrogate, by their tags in the file."""

from jumpset.describing.fields.layout import Layout
from jumpset.finding.fields.approximation import FieldApproximation
from jumpset.finding.fields.choice import Blend
from jumpset.finding.fields.gaps import Gaps
from jumpset.finding.fields.generic import Remoteness
from jumpset.finding.fields.modes import Modes
from jumpset.finding.fields.plain import Kriged
from jumpset.finding.fields.process import Process
from jumpset.finding.fields.profiles.aligned import Aligned
from jumpset.finding.fields.profiles.fronts import Fronts
from jumpset.finding.fields.profiles.segments import Segment
from jumpset.finding.fields.regimes import Regimes
from jumpset.finding.fields.registration.lattice import Lattice
from jumpset.finding.fields.registration.registered import Registered
from jumpset.finding.fields.registration.warp import Warp
from jumpset.finding.fields.surfaces.divided import Divided, Sheet
from jumpset.finding.fields.surfaces.joint import Joint, Motion
from jumpset.finding.fields.surfaces.levels import Level
from jumpset.finding.fields.units import Units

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
