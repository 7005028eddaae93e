from app.infra.errors import PerdureError, Unavailable


class NoRoot(Unavailable):
    """The folder is missing, or is no storage root."""


class Busy(Unavailable):
    """Another writer has the object."""


class DamagedObject(PerdureError):
    """An object is not as its inventory says, or the inventory cannot be trusted."""


class WrongContent(PerdureError):
    """The bytes offered do not have the digest promised for them."""
