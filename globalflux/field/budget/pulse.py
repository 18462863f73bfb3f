"""The rain pulse of Palmroth et al. (2005) in a budget."""

from collections.abc import Mapping

from globalflux.field.fit.method import Method
from globalflux.field.fit.palmroth import PULSE_PARAMETERS, WITH_PULSE
from globalflux.models import CATALOGUE
from globalflux.models.catalogue import Parameters
from globalflux.models.fit_file import choose_group, is_fit_file, read_fit


class PulsedMethod(Method):
    """A published set has no pulse, so d1 and d2 come from --fix or a fit file, or are fitted to each chamber."""

    def held(self, group: str) -> dict[str, float]:
        given, model = self.given, CATALOGUE["palmroth"]
        pulse: Parameters = {}
        if isinstance(given, Mapping):
            pulse = self.model.checked({name: given[name] for name in PULSE_PARAMETERS if name in given})
            given = {name: value for name, value in given.items() if name not in pulse}
        base = Method(model, given=given).held(group)
        if is_fit_file(given):
            groups = read_fit(str(given), model)
            pulse = choose_group(groups, group if group in groups else None, str(given)).rain_pulse or {}
        return base | dict(pulse) | dict(self.fix)


def pulsed(method: Method) -> Method:
    return PulsedMethod(**vars(method)) if method.model is WITH_PULSE else method
