"""OpenCL devices."""

from . import _abi

_PROPERTIES = ("name", "platform", "kind", "version", "compute_units", "memory", "driver")


def devices() -> list[dict[str, str]]:
    """The usable devices, in the order that the `device` parameter counts them."""
    return [
        {name: _abi.text("device_property", index, name) for name in _PROPERTIES}
        for index in range(_abi.size("device_count"))
    ]


def check_device(index: int) -> None:
    """Runs every kernel on a device, and raises unless it gives the CPU's cuts."""
    _abi.call("device_check", _abi.unsigned(index, "index"))
