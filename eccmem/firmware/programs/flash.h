/* A small driver for bank 2 of the STM32H743's flash. A word has 32 bytes. */
#include "start.h"

#define FLASH_KEYR REGISTER(0x52002104)
#define FLASH_CR REGISTER(0x5200210C)
#define FLASH_SR REGISTER(0x52002110)
#define FLASH_CCR REGISTER(0x52002114)
#define SCB_CCR REGISTER(0xE000ED14)
#define BANK 0x08100000
#define SECTOR 0x20000

enum { LOCK = 1, PG = 2, SER = 4, START = 0x80 };           /* in CR */
enum { QW = 4, SNECCERR = 1 << 25, DBECCERR = 1 << 26 };    /* in SR */
enum { BFHFNMIGN = 1 << 8 };                                /* in SCB_CCR */

static inline void unlock(void) {
    FLASH_KEYR = 0x45670123;
    FLASH_KEYR = 0xCDEF89AB;
}

static inline void wait_and_lock(void) {
    while (FLASH_SR & QW) {
    }
    FLASH_CR = LOCK;
}

__attribute__((noinline, unused)) static void program_word(volatile uint32_t *to,
                                                           const uint32_t *from) {
    unlock();
    FLASH_CR = PG;
    for (int i = 0; i < 8; i++) to[i] = from[i];
    wait_and_lock();
}

__attribute__((noinline, unused)) static void erase_sector(int sector) {
    unlock();
    FLASH_CR = SER | START | sector << 8;
    wait_and_lock();
}
