# make builds box.hex. make flash PORT=/dev/ttyUSB0 puts it on a Nano; one with the old bootloader needs BAUD=57600.
OUT ?= .
BAUD ?= 115200

$(OUT)/box.hex: box/box.ino
	avr-g++ -x c++ -mmcu=atmega328p -DF_CPU=16000000UL -Os -Wall -Wextra -Werror -o $(OUT)/box.elf $<
	avr-objcopy -O ihex -R .eeprom $(OUT)/box.elf $@

flash: $(OUT)/box.hex
	avrdude -p atmega328p -c arduino -P $(PORT) -b $(BAUD) -U flash:w:$<:i
