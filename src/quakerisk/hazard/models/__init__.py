"""Ground-motion models, one publication a file, under their OpenQuake names."""

from quakerisk.hazard.models.abrahamson2016 import AbrahamsonEtAl2015SInter, AbrahamsonEtAl2015SSlab
from quakerisk.hazard.models.atkinson_boore2003 import AtkinsonBoore2003SInter, AtkinsonBoore2003SSlab
from quakerisk.hazard.models.base import GroundMotionModel
from quakerisk.hazard.models.boore2014 import BooreEtAl2014
from quakerisk.hazard.models.boore_atkinson2008 import BooreAtkinson2008
from quakerisk.hazard.models.sadigh1997 import SadighEtAl1997

_ALL: tuple[GroundMotionModel, ...] = (
    *(AbrahamsonEtAl2015SInter(), AbrahamsonEtAl2015SSlab(), AtkinsonBoore2003SInter(), AtkinsonBoore2003SSlab()),
    *(BooreAtkinson2008(), BooreEtAl2014(), SadighEtAl1997()),
)
MODELS = {type(model).__name__: model for model in _ALL}
