"""What an STM32 keeps over a reset: RCC_BDCR, and the RTC with its backup registers."""

from eccmem.firmware.devices.base import Device

_ISR = 0x0C
_INIT, _IN_INIT = 1 << 7, 1 << 6
_READY = 0x27  # the alarms and the wake-up timer can be written, and the calendar read


class BackupRegister(Device):
    kind = "backup-register"
    size = 4

    def reset(self, cause: str) -> None:
        if cause == "power-on":
            super().reset(cause)


class Rtc(BackupRegister):
    """It can be set up, but its calendar does not run."""

    kind = "stm32-rtc"
    size = 0x400

    def peek(self, offset: int) -> int:
        value = super().peek(offset)
        if offset != _ISR:
            return value
        return _READY | (_INIT | _IN_INIT if value & _INIT else 0)
