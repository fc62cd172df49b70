/* Runs the real firmware under simavr for test_firmware.py, which calls it through ctypes. */
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdint.h>
#include <string.h>

#define CYCLES_PER_US 16
#define CYCLES_PER_BYTE 1600

static const int servo_pins[6] = {11, 10, 9, 6, 5, 3};
static avr_t *avr;
static uint64_t rose_at[6], next_byte_at;
static uint8_t to_board[4096];
static int n_queued, n_fed;

/* Each pulse as joint, start and width, in microseconds; and the bytes that the board sent. */
int32_t pulses[4096][3], n_pulses, n_sent;
uint8_t sent[4096];

static void on_pin(avr_irq_t *irq, uint32_t level, void *which) {
    intptr_t joint = (intptr_t)which;
    if (level) {
        rose_at[joint] = avr->cycle;
    } else if (rose_at[joint] && n_pulses < 4096) {
        pulses[n_pulses][0] = joint;
        pulses[n_pulses][1] = rose_at[joint] / CYCLES_PER_US;
        pulses[n_pulses++][2] = (avr->cycle - rose_at[joint]) / CYCLES_PER_US;
        rose_at[joint] = 0;
    }
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused) {
    if (n_sent < 4096) sent[n_sent++] = byte;
}

static avr_irq_t *pin(int number) {
    return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(number < 8 ? 'D' : 'B'), number % 8);
}

void set_stop_input(int open) {
    avr_ioport_external_t pull = {.name = 'D', .mask = 1 << 2, .value = open << 2};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &pull);
    avr_raise_irq(pin(2), open);
}

void power_on(const char *elf) {
    elf_firmware_t firmware = {0};
    uint32_t no_flags = 0;
    elf_read_firmware(elf, &firmware);
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr->frequency = 16000000;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, 0);
    for (intptr_t joint = 0; joint < 6; joint++) avr_irq_register_notify(pin(servo_pins[joint]), on_pin, (void *)joint);
    memset(rose_at, 0, sizeof rose_at);
    n_pulses = n_sent = n_queued = n_fed = next_byte_at = 0;
    set_stop_input(0);
}

void receive(const uint8_t *bytes, int count) {
    while (count--) to_board[n_queued++ % 4096] = *bytes++;
}

void run_until(int64_t microseconds) {
    while (avr->cycle < (uint64_t)microseconds * CYCLES_PER_US) {
        if (n_fed < n_queued && avr->cycle >= next_byte_at) {
            avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), to_board[n_fed++ % 4096]);
            next_byte_at = avr->cycle + CYCLES_PER_BYTE;
        }
        avr_run(avr);
    }
}
