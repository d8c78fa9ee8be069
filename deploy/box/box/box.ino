// multiop's relay box, for an Arduino Nano or Uno (ATmega328P, 16 MHz).
//
// Each line from the node, at 115200 baud, is  {"seq":41,"permit":true,"ttl_ms":600,"band":"20m"}
// The box switches, and then answers           {"seq":41,"ptt":false}
// It sends the same whenever the key changes, and closes by itself when ttl_ms has passed.
//
// It uses nothing of the Arduino core, so the Arduino IDE and the Makefile build the same program.

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <stdlib.h>
#include <string.h>
#include <util/atomic.h>

static const uint8_t SENSE = _BV(PD2);  // grounded while keyed
static const uint8_t RELAY = _BV(PD4);  // high permits
static const uint8_t LAMP = _BV(PB5);   // the board's own

static const uint16_t LONGEST_TTL = 2000;  // all times are in milliseconds
static const uint8_t BOUNCE = 5;
// Commands that were held up in a buffer come without a pause. None of them but the last may open the gate.
static const uint8_t PAUSE_BEFORE_OPENING = 2;

static volatile uint16_t milliseconds;
static volatile uint8_t received[256], received_end, unsent[256], unsent_start, unsent_end;
static uint8_t received_start;

static char line[128];
static uint8_t length;
static uint32_t seq;
static uint16_t ttl, commanded_at, heard_at, key_seen_at;
static bool standing, permit, keyed, answer_due;

ISR(TIMER1_COMPA_vect) { milliseconds++; }

ISR(USART_RX_vect) { received[received_end++] = UDR0; }

ISR(USART_UDRE_vect) {
    if (unsent_start != unsent_end) UDR0 = unsent[unsent_start++];
    else UCSR0B &= ~_BV(UDRIE0);
}

static void say(const char *text) {
    while (*text) unsent[unsent_end++] = *text++;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) UCSR0B |= _BV(UDRIE0);
}

static void answer() {
    if ((uint8_t)(unsent_end - unsent_start) > 200) return;
    char digits[11];
    say("{\"seq\":");
    say(ultoa(seq, digits, 10));
    say(keyed ? ",\"ptt\":true}\n" : ",\"ptt\":false}\n");
    answer_due = false;
}

static const char *value_of(const char *name) {
    const char *found = strstr(line, name);
    return found ? found + strlen(name) : "";
}

static bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

// The line is without its spaces. One that is damaged is ignored.
static void obey(uint16_t now) {
    const char *number = value_of("\"seq\":"), *word = value_of("\"permit\":"), *life = value_of("\"ttl_ms\":");
    bool is_whole = line[0] == '{' && line[length - 1] == '}' && !strchr(line + 1, '{');
    bool permits = !strncmp(word, "true", 4);
    if (!is_whole || !is_digit(*number) || !is_digit(*life) || !(permits || !strncmp(word, "false", 5))) return;
    answer_due = true;
    uint32_t new_seq = strtoul(number, NULL, 10), new_ttl = strtoul(life, NULL, 10);
    if (standing && new_seq < seq) return;
    seq = new_seq;
    ttl = new_ttl < LONGEST_TTL ? new_ttl : LONGEST_TTL;
    commanded_at = now;
    standing = true;
    permit = permits;
}

static void listen(uint16_t now) {
    while (received_start != received_end) {
        char letter = received[received_start++];
        heard_at = now;
        if (letter == '\n') {
            if (length && length < sizeof line) {
                line[length] = 0;
                obey(now);
            }
            length = 0;
        } else if (letter > ' ' && length < sizeof line) {
            line[length++] = letter;
        }
    }
}

// A key-down is told at once, and a key-up when the contact has stopped bouncing.
static void sense(uint16_t now) {
    bool is_down = !(PIND & SENSE);
    if (is_down) key_seen_at = now;
    if (is_down != keyed && (is_down || (uint16_t)(now - key_seen_at) >= BOUNCE)) {
        keyed = is_down;
        answer_due = true;
    }
}

static void drive(uint16_t now) {
    if (standing && (uint16_t)(now - commanded_at) >= ttl) standing = permit = false;
    if (!permit) {
        PORTD &= ~RELAY;
        PORTB &= ~LAMP;
    } else if ((uint16_t)(now - heard_at) >= PAUSE_BEFORE_OPENING) {
        PORTD |= RELAY;
        PORTB |= LAMP;
    }
}

int main() {
    MCUSR = 0;
    wdt_enable(WDTO_120MS);  // a reset leaves the relay's pin undriven, which closes the gate
    PORTD = SENSE;
    DDRD = RELAY;
    DDRB = LAMP;
    UCSR0A = _BV(U2X0);
    UBRR0 = 16;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
    TCCR1A = 0;
    TCCR1B = _BV(WGM12) | _BV(CS11);
    OCR1A = 1999;
    TIMSK1 = _BV(OCIE1A);
    sei();

    for (;;) {
        uint16_t now;
        ATOMIC_BLOCK(ATOMIC_RESTORESTATE) now = milliseconds;
        listen(now);
        sense(now);
        drive(now);
        if (answer_due && permit == !!(PORTD & RELAY)) answer();
        static uint16_t fed_at;
        if (now != fed_at) wdt_reset();  // so a timer that has stopped is a hang too
        fed_at = now;
        sleep_mode();
    }
}
