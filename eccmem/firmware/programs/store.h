/* A settings store: a log of records with checksums, in two sectors that take turns.
   On flash without ECC it survives any power cut. Its two versions differ only in read_record. */
#include "flash.h"

#define SLOTS 4 /* of each sector; so few that a short run fills one */

typedef union {
    struct {
        uint32_t sequence, volume, spare[5], checksum;
    };
    uint32_t words[8];
} Record;

/* Returns whether the word was read without any ECC error. */
int read_record(const volatile uint32_t *from, Record *to);

Record settings;
int sector, next_slot = SLOTS;

static volatile uint32_t *slot(int in_sector, int number) {
    return (volatile uint32_t *)(BANK + in_sector * SECTOR) + 8 * number;
}

static uint32_t checksum_of(const Record *record) {
    uint32_t sum = 0x811C9DC5;
    for (int i = 0; i < 7; i++) {
        sum = (sum ^ record->words[i]) * 0x01000193;
        sum ^= sum >> 15;
    }
    return sum;
}

static int is_erased(const Record *record) {
    uint32_t all = ~0u;
    for (int i = 0; i < 8; i++) all &= record->words[i];
    return all == ~0u;
}

/* Takes the newest whole record, and finds the first slot after all that have been touched. */
__attribute__((noinline)) void load(void) {
    int used[2] = {0, 0};
    for (int i = 0; i < 2 * SLOTS; i++) {
        Record record;
        int is_clean = read_record(slot(i / SLOTS, i % SLOTS), &record);
        if (is_clean && is_erased(&record)) continue;
        used[i / SLOTS] = i % SLOTS + 1;
        if (record.checksum == checksum_of(&record) && record.sequence > settings.sequence) {
            settings.sequence = record.sequence;
            settings.volume = record.volume;
            sector = i / SLOTS;
        }
    }
    if (settings.sequence) next_slot = used[sector];
}

__attribute__((noinline)) void save(void) {
    if (next_slot == SLOTS) { /* the newest record stays whole in the other sector */
        sector = settings.sequence ? !sector : 0;
        erase_sector(sector);
        next_slot = 0;
    }
    settings.sequence++;
    settings.checksum = checksum_of(&settings);
    program_word(slot(sector, next_slot++), settings.words);
}

__attribute__((noinline)) void main_loop(void) {
    for (int i = 0; i < 9; i++) {
        settings.volume += 5;
        save();
    }
}

int main(void) {
    load();
    if (settings.volume != 5 * settings.sequence) return 1;
    main_loop();
    return 0;
}
