"""What every table of the settings file has in common."""

from pydantic import AfterValidator, BaseModel, ConfigDict

from mindreach.store.spelling import as_listed


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


def in_any_case(*words: str) -> AfterValidator:
    """For a setting of free text, in which these words have a meaning of their own."""
    return AfterValidator(lambda text: as_listed(text, *words))
