"""The permittivity at states where it was not measured."""

from labapp.analysis.prediction.predicting import Prediction, predict
from labapp.analysis.prediction.published import Published, published_permittivity
from labapp.analysis.prediction.saved_fit import save_fit

__all__ = ["Prediction", "Published", "predict", "published_permittivity", "save_fit"]
