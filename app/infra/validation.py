"""Checks typed input against a pydantic model, and words the first fault for people."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from app.infra.errors import Invalid


class Checked(BaseModel):
    """Base for input. A field's description appears in the schema, the help and the docs."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)


M = TypeVar("M", bound=BaseModel)


def storable(text: str) -> str:
    """Drop what Postgres cannot hold: NUL and lone surrogates."""
    return text.replace("\0", "").encode(errors="replace").decode()


def storable_json(value: Any) -> Any:
    """Apply `storable` throughout a JSON value, in which Postgres takes no NaN or infinity either."""
    if isinstance(value, Mapping):
        return {storable(str(key)): storable_json(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [storable_json(member) for member in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return storable(value) if isinstance(value, str) else value


Text = Annotated[str, AfterValidator(storable)]


def checked(model: type[M], values: Mapping[str, Any]) -> M:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        field, reason = first_fault(error)
        if field and field not in model.model_fields:
            reason = f"there is no such option; choose from {', '.join(model.model_fields)}"
        raise Invalid(f"{field}: {reason}." if field else f"{reason}.", field) from None


def first_fault(error: ValidationError) -> tuple[str | None, str]:
    fault = error.errors()[0]
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    return (str(fault["loc"][0]) if fault["loc"] else None), reason
