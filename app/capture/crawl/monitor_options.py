"""The options that say when a crawl counts as being in trouble, and which remedies it may try."""

from pydantic import Field

from app.infra.errors import Invalid
from app.infra.settings import settings
from app.infra.validation import Checked

DEFAULT_WORKERS = 4


class MonitorOptions(Checked):
    workers: int | None = Field(
        None,
        ge=1,
        le=64,
        description="Requests in flight (4 if unset). Setting it also lifts the default delay for each host.",
    )
    monitor: bool = Field(True, description="Watch for stalls and runs of errors, and try the remedies.")
    monitor_interval_seconds: float = Field(5, gt=0, le=3600, description="How often to look for a stall.")
    stall_timeout_seconds: float = Field(
        1800, gt=0, le=10**6, description="How long without a finished URL counts as a stall."
    )
    timeout_threshold: int = Field(
        10, ge=1, le=10**6, description="How many timeouts without a success between them call for a remedy."
    )
    http_error_threshold: int = Field(
        10, ge=1, le=10**6, description="The same for refusals, server errors and broken connections."
    )
    min_workers: int = Field(1, ge=1, le=64, description="The first remedy halves the workers, down to this.")
    max_worker_reductions: int = Field(3, ge=0, le=64, description="How often the workers may be halved.")
    rotate_vpn: bool = Field(
        False, description="As the second remedy, run the operator's PERDURE_VPN_COMMAND."
    )
    max_vpn_rotations: int = Field(3, ge=0, le=1000, description="How often one job may rotate the VPN.")
    vpn_rotation_gap_seconds: float = Field(
        3600, ge=0, le=10**6, description="The least time between rotations."
    )
    backoff_seconds: float = Field(
        5,
        gt=0,
        le=86_400,
        description="The last remedy stops all requests for this long, doubling each time.",
    )
    max_backoff_seconds: float = Field(
        21_600, gt=0, le=10**7, description="The longest wait, in all, for a site to answer again."
    )

    def refuse_contradictions(self) -> None:
        """Raise Invalid if options conflict.

        Call it on a job's final options only, since a source's defaults may be incomplete.
        """
        if self.min_workers > (workers := self.workers or DEFAULT_WORKERS):
            raise Invalid(
                f"min_workers is above the {workers} workers; lower it, or raise workers.", "min_workers"
            )
        if self.stall_timeout_seconds < self.monitor_interval_seconds:
            raise Invalid(
                "stall_timeout_seconds is below monitor_interval_seconds, which could not notice it; raise it.",
                "stall_timeout_seconds",
            )
        if self.backoff_seconds > self.max_backoff_seconds:
            raise Invalid("backoff_seconds is above max_backoff_seconds; lower it.", "backoff_seconds")
        if self.rotate_vpn and not (self.monitor and self.max_vpn_rotations):
            raise Invalid("rotate_vpn needs monitor, and max_vpn_rotations of at least 1.", "rotate_vpn")
        if self.rotate_vpn and not settings().vpn_command:
            raise Invalid(
                "rotate_vpn needs a command; the operator sets one in PERDURE_VPN_COMMAND.", "rotate_vpn"
            )
