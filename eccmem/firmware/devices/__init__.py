"""The peripherals. A kind of device is one file, and one entry in `KINDS`."""

from eccmem.firmware.devices import (
    backup_domain,
    dma,
    flash_controller,
    ramecc,
    reset_status,
    timer,
    uarts,
    watchdogs,
)
from eccmem.firmware.devices.base import Device

KINDS: dict[str, type[Device]] = {
    kind.kind: kind
    for kind in (
        backup_domain.BackupRegister,
        backup_domain.Rtc,
        dma.DmaController,
        flash_controller.FlashController,
        ramecc.RamEccMonitor,
        reset_status.ResetStatus,
        timer.Stm32Timer,
        uarts.CmsdkUart,
        uarts.ItmPort,
        uarts.Stm32Uart,
        watchdogs.IndependentWatchdog,
        watchdogs.WindowWatchdog,
    )
}
