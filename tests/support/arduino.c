/* Runs box.hex in simavr, in real time, with its serial port on a pseudo-terminal.
 *
 * It prints the terminal's name, and then the relay's state and the time at each change. On its input, 1 and 0
 * press and lift the key, h sends the program into an endless loop, and r resets the chip. */

#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_hex.h>

enum { SENSE = 2, RELAY = 4, DDRD = 0x2a, PORTD = 0x2b, TRAP = 0x7000, HERTZ = 16000000 };

static int terminal, has_room = 1;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused) { (void)!write(terminal, &byte, 1); }
static void on_room(avr_irq_t *irq, uint32_t value, void *room) { has_room = room != NULL; }
static void never_sleep(avr_t *avr, avr_cycle_count_t cycles) {}
static avr_cycle_count_t wake(avr_t *avr, avr_cycle_count_t when, void *unused) { return 0; }

static void set_key(avr_t *avr, int down) {
    avr_ioport_external_t level = {.name = 'D', .mask = 1 << SENSE, .value = !down << SENSE};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &level);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), SENSE), !down);
}

int main(int count, char **arguments) {
    FILE *report = fdopen(dup(1), "w");
    dup2(2, 1);
    setlinebuf(report);
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    uint32_t size, start, flags = 0;
    uint8_t *program = read_ihex_file(arguments[1], &size, &start);
    avr_loadcode(avr, program, size, start);
    avr_loadcode(avr, (uint8_t[]){0xff, 0xcf}, 2, TRAP);
    avr->codeend = avr->flashend;
    avr->frequency = HERTZ;
    avr->sleep = never_sleep;

    int other_end;
    char name[64];
    struct termios raw = {0};
    cfmakeraw(&raw);
    openpty(&terminal, &other_end, name, &raw, NULL);
    fcntl(terminal, F_SETFL, O_NONBLOCK);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
    avr_irq_register_notify(uart + UART_IRQ_OUTPUT, on_byte, NULL);
    avr_irq_register_notify(uart + UART_IRQ_OUT_XON, on_room, &has_room);
    avr_irq_register_notify(uart + UART_IRQ_OUT_XOFF, on_room, NULL);
    set_key(avr, 0);
    while (avr->cycle < HERTZ / 1000) avr_run(avr); /* what arrives before it has started is lost */
    fprintf(report, "%s\n", name);

    int relay = 0, key = 0;
    for (double simulated = now();;) {
        struct pollfd ready[] = {{0, POLLIN}, {terminal, has_room ? POLLIN : 0}};
        double ahead = simulated - now();
        ppoll(ready, 2, &(struct timespec){0, ahead > 0 ? ahead * 1e9 : 0}, NULL);
        unsigned char byte;
        if (ready[0].revents) {
            if (read(0, &byte, 1) != 1) return 0;
            if (byte == 'h') avr->pc = TRAP, avr->state = cpu_Running;
            if (byte == 'r') avr_reset(avr), has_room = 1;
            if (byte == '0' || byte == '1') key = byte == '1';
        }
        set_key(avr, key);
        while (has_room && read(terminal, &byte, 1) == 1) avr_raise_irq(uart + UART_IRQ_INPUT, byte);
        if (simulated > now()) continue;

        avr_cycle_count_t began = avr->cycle;
        avr_cycle_timer_register(avr, HERTZ / 2000, wake, NULL);
        while (avr->cycle - began < HERTZ / 2000) {
            if (avr_run(avr) == cpu_Crashed) return 1;
            int driven = !!(avr->data[PORTD] & avr->data[DDRD] & 1 << RELAY);
            if (driven != relay) fprintf(report, "%d %.6f\n", relay = driven, now());
        }
        simulated += avr->cycle > began ? (double)(avr->cycle - began) / HERTZ : 0;
    }
}
