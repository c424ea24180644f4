# Builds the example programs into OUT. It needs Debian's gcc-arm-none-eabi.
OUT ?= .
FLAGS = -mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16 -O1 -g -Wall -Werror -ffreestanding \
	-nostdlib -fno-toplevel-reorder -fdebug-prefix-map=$(CURDIR)=. -Wl,-n,--no-warn-rwx-segments
MPS2 = -Wl,--defsym=CODE=0,--defsym=RAM=0x20000000
STM32 = -Wl,--defsym=CODE=0x08000000,--defsym=RAM=0x24000000

all: $(patsubst %.c,$(OUT)/%.elf,$(wildcard *.c))

BOARD = $(MPS2)
$(OUT)/handler.elf $(OUT)/uninitialised.elf: BOARD = $(STM32)
$(OUT)/careless_store.elf $(OUT)/careful_store.elf: BOARD = $(STM32)
$(OUT)/%.elf: %.c $(wildcard *.h) link.ld
	arm-none-eabi-gcc $(FLAGS) $(BOARD) -T link.ld $< -o $@
	chmod -x $@
