/* Greets each avatar that comes into view, and ends when somebody says something.
 *
 *   earshot-hello listen=127.0.0.1:7000 position=100,100
 *   earshot-hello join=127.0.0.1:7000 position=150,100 */
#include <earshot.h>
#include <inttypes.h>
#include <stdio.h>

#ifdef _WIN32
#include <windows.h>
static void pause_for(int milliseconds) { Sleep(milliseconds); }
#else
#include <poll.h>
static void pause_for(int milliseconds) { poll(NULL, 0, milliseconds); }
#endif

int main(int argc, char** argv) {
  earshot_peer* peer = NULL;
  earshot_result result = earshot_create(argc > 1 ? (const char* const*)argv + 1 : NULL, &peer);
  int has_heard = 0;
  while (result == EARSHOT_OK && !has_heard) {
    pause_for((int)(1000 * earshot_seconds_to_tick(peer)) + 1);
    result = earshot_poll(peer);
    for (const earshot_event* event; (event = earshot_next_event(peer)) != NULL;) {
      if (event->kind == EARSHOT_ENTER) {
        printf("%016" PRIx64 " is at %g,%g\n", event->peer, event->avatar->x, event->avatar->y);
        earshot_say(peer, event->peer, "hello", 5, EARSHOT_RELIABLE);
      } else if (event->kind == EARSHOT_MESSAGE) {
        printf("%016" PRIx64 " says %zu bytes\n", event->peer, event->size);
        has_heard = 1;
      }
    }
  }
  if (result != EARSHOT_OK) fprintf(stderr, "earshot-hello: %s\n", earshot_error());
  earshot_destroy(peer);
  return (int)result;
}
