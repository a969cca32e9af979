/* libearshot: one Earshot peer inside a game's own process.
 *
 * No call prints or touches a signal, and only earshot_create may block. Without the option
 * thread=1, the only thread is a short one that looks up a name. Use a peer from one thread at a
 * time, but for earshot_voice_send and earshot_voice_mix. All text is UTF-8. Structs are only ever
 * handed out by pointer, and later versions may add fields at their end. */
#ifndef EARSHOT_H
#define EARSHOT_H

#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32) && defined(EARSHOT_BUILDING)
#define EARSHOT_API __declspec(dllexport)
#elif defined(_WIN32)
#define EARSHOT_API __declspec(dllimport)
#elif defined(__GNUC__)
#define EARSHOT_API __attribute__((visibility("default")))
#else
#define EARSHOT_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(readability-identifier-naming): C has no namespaces. */

#define EARSHOT_MAX_STATE_BYTES 1024
#define EARSHOT_MAX_MESSAGE_BYTES 65536
#define EARSHOT_MAX_OBJECT_BYTES 512
#define EARSHOT_MAX_SHARED_BYTES 512
#define EARSHOT_MAX_ENTITY_STATE_BYTES 256
#define EARSHOT_MAX_OWNED_ENTITIES 256
#define EARSHOT_VOICE_SAMPLES_PER_SECOND 48000

/* As the addressee of a message: all who can see this avatar. */
#define EARSHOT_EVERYONE 0

typedef struct earshot_peer earshot_peer;

/* After any but EARSHOT_OK, earshot_error tells the cause. A refused call changes nothing. */
typedef enum earshot_result {
  EARSHOT_OK = 0,
  EARSHOT_FAILED = 1,    /* A port or file cannot be had, or memory ran out. */
  EARSHOT_BAD_INPUT = 2, /* An argument is wrong, or beyond its limit. */
  EARSHOT_SLOW_DOWN = 3  /* A queue is full. Poll, and try again. */
} earshot_result;

/* What a ticket says of its holder. */
typedef enum earshot_role {
  EARSHOT_NO_TICKET = 0, /* The world has no authority, or the ticket has not come yet. */
  EARSHOT_PLAYER = 1,
  EARSHOT_ADMIN = 2,
  EARSHOT_SERVER = 3
} earshot_role;

typedef struct earshot_avatar {
  uint64_t id;
  double x, y;
  double velocity_x, velocity_y; /* Per second. */
  double age;                    /* Seconds since it was at x, y. */
  double height, heading;        /* NaN unless its game set them. */
  const uint8_t* state;
  size_t state_size;
  double sent_at; /* When its peer sent the newest word of it, in world time. */
  int verified;   /* 1 if the position came from that peer itself. */
  earshot_role role;
  const char* name; /* Its ticket's, in UTF-8. NULL with EARSHOT_NO_TICKET. */
} earshot_avatar;

typedef struct earshot_object {
  uint32_t id;
  uint32_t version;
  double x, y;
  const uint8_t* data;
  size_t size;
  int locked;     /* 1 if only its owner, or an admin, may change or delete it. */
  uint64_t owner; /* A peer's id, or 0 if it has none. */
} earshot_object;

/* A moving thing that a peer owns. It is drawn like an avatar. */
typedef struct earshot_entity {
  uint64_t id;
  uint64_t owner;
  double x, y;
  double velocity_x, velocity_y;
  double age;
  double height, heading; /* NaN unless its game set them. */
  const uint8_t* state;
  size_t state_size;
  double sent_at;
  int persistent; /* 1 if another peer adopts it when its owner is gone. */
} earshot_entity;

/* A value that the whole world shares. */
typedef struct earshot_value {
  const char* key;
  const uint8_t* data; /* A zero byte follows it. */
  size_t size;
  uint64_t setter; /* 0 if the value is withdrawn. */
} earshot_value;

typedef struct earshot_group {
  const char* name;
  const uint64_t* members; /* The others that this peer is in touch with. */
  size_t member_count;
  int full; /* 1 if some have had no room for each other. */
} earshot_group;

/* Later versions may add kinds, which a game should ignore. */
typedef enum earshot_event_kind {
  EARSHOT_ENTER = 1, /* For one avatar, enter and leave strictly alternate. */
  EARSHOT_UPDATE = 2,
  EARSHOT_LEAVE = 3,
  EARSHOT_MESSAGE = 4,
  EARSHOT_JOINED = 5,
  EARSHOT_ISOLATED = 6,    /* All neighbours are lost, or gave this peer up. It keeps looking. */
  EARSHOT_UNDELIVERED = 7, /* One peer is not there, or did not confirm a reliable message. */
  EARSHOT_OVERFLOW = 8,    /* 16 MiB of events were unread, and are gone. Take the views anew. */
  EARSHOT_OBJECT_ENTER = 9,
  EARSHOT_OBJECT_UPDATE = 10,
  EARSHOT_OBJECT_LEAVE = 11,
  EARSHOT_CHANGE_DONE = 12,   /* The world server has made a change, and it is durable. */
  EARSHOT_CHANGE_FAILED = 13, /* The event's data is the cause, as a C string. */
  EARSHOT_MISSED = 14, /* In place of that peer's reliable messages that are lost for good. */
  EARSHOT_ENTITY_ENTER = 15,
  EARSHOT_ENTITY_UPDATE = 16,
  EARSHOT_ENTITY_LEAVE = 17, /* Only the entity's id is set. */
  EARSHOT_ENTITY_OWNED = 18, /* This peer has become its owner. */
  EARSHOT_SHARED = 19,
  EARSHOT_GROUP = 20, /* Its members have changed. */
  EARSHOT_DOOR = 21   /* With the flag EARSHOT_OPEN if it is open. At first, one comes for each. */
} earshot_event_kind;

/* Bits of earshot_spawn's flags. */
enum { EARSHOT_PERSISTENT = 1 };

/* Bits of earshot_say's flags, and of an event's. */
enum {
  EARSHOT_RELIABLE = 1,
  EARSHOT_DIRECT = 2,     /* From here on, in events only. The message was for one peer. */
  EARSHOT_DELETED = 4,    /* The object is known to be gone for good. */
  EARSHOT_CONFLICT = 8,   /* The object has another version, or does not exist. */
  EARSHOT_FORBIDDEN = 16, /* The object is locked, or this peer may not make one. */
  EARSHOT_OPEN = 32
};

typedef struct earshot_event {
  earshot_event_kind kind;
  uint64_t peer;                /* The avatar, the sender or the addressee. */
  const earshot_avatar* avatar; /* For enter and update; else NULL. */
  const uint8_t* data;          /* For a message, delivered or not. */
  size_t size;
  unsigned flags;
  const earshot_object* object; /* For an object's events and a change that is done; else NULL. */
  uint64_t ticket;              /* Of the change. */
  double sent_at;               /* For enter, update and a message, in world time. */
  const earshot_entity* entity; /* For an entity's events; else NULL. `peer` is its owner. */
  const earshot_value* value;   /* For EARSHOT_SHARED; else NULL. */
  const char* group;            /* For EARSHOT_GROUP and a message to a group; else NULL. */
  const char* door;             /* Its name, for EARSHOT_DOOR; else NULL. */
} earshot_event;

/* NOLINTEND(readability-identifier-naming) */

EARSHOT_API const char* earshot_version(void);

/* The cause of this thread's last failure. Valid until its next one. */
EARSHOT_API const char* earshot_error(void);

/* Opens the socket. `options` is NULL, or strings "NAME=VALUE" and then NULL. The names are
 * earshotd's flags listen, join, advertise, world-server, key-file, identity, position and observer
 * (1 or 0), those of a bad line such as delay and loss, and its shared settings. Without join, the
 * peer starts a world. With thread=1, the peer works on a thread of its own. */
EARSHOT_API earshot_result earshot_create(const char* const* options, earshot_peer** peer);

/* Says goodbye and frees the peer. NULL is allowed. */
EARSHOT_API void earshot_destroy(earshot_peer* peer);

/* Receives, and sends what is due. Call it every frame: a peer that is not polled for about 2 s
 * drops out of the world until it is again. EARSHOT_BAD_INPUT if the options do not fit the world.
 * A peer with its own thread needs no polls, and this only tells whether it has failed. */
EARSHOT_API earshot_result earshot_poll(earshot_peer* peer);

/* Reads the key-file again, as earshotd does on SIGHUP. If that fails, the old keys stay. */
EARSHOT_API earshot_result earshot_reload_keys(earshot_peer* peer);

/* How long a loop with nothing else to do may sleep before it polls. */
EARSHOT_API double earshot_seconds_to_tick(const earshot_peer* peer);

/* The avatar is there until the next move. `teleport` says that it did not pass the points between.
 */
EARSHOT_API earshot_result earshot_move(earshot_peer* peer, double x, double y, int teleport);

/* The same, for a game that knows the velocity, per second. Others then see a turn a frame sooner.
 */
EARSHOT_API earshot_result earshot_move_with_velocity(earshot_peer* peer, double x, double y,
                                                      double velocity_x, double velocity_y,
                                                      int teleport);

/* NaN takes either away. */
EARSHOT_API earshot_result earshot_set_pose(earshot_peer* peer, double height, double heading);

EARSHOT_API earshot_result earshot_set_aoi(earshot_peer* peer, double radius);

/* Opens or closes one of the map's doors, for the whole world. EARSHOT_BAD_INPUT before the peer
 * has joined, and for a name that the map does not have. */
EARSHOT_API earshot_result earshot_set_door(earshot_peer* peer, const char* name, int open);

/* Sets `open` to 1 or 0, as this peer knows the door now. */
EARSHOT_API earshot_result earshot_door(earshot_peer* peer, const char* name, int* open);

/* Everyone who sees the avatar, now or later, gets the latest state. */
EARSHOT_API earshot_result earshot_set_state(earshot_peer* peer, const void* data, size_t size);

/* `to` is EARSHOT_EVERYONE or the id of any peer of the world. EARSHOT_BAD_INPUT before the peer
 * has joined. */
EARSHOT_API earshot_result earshot_say(earshot_peer* peer, uint64_t to, const void* data,
                                       size_t size, unsigned flags);

/* The same, but only to those within `radius`, and dropped after `ttl` seconds. NaN leaves either
 * out. A radius is for EARSHOT_EVERYONE, and a ttl for an unreliable message. */
EARSHOT_API earshot_result earshot_say_within(earshot_peer* peer, uint64_t to, const void* data,
                                              size_t size, unsigned flags, double radius,
                                              double ttl);

/* These three need a peer that has joined. `secret` may be NULL. With another secret, a name is
 * another group. */
EARSHOT_API earshot_result earshot_join_group(earshot_peer* peer, const char* group,
                                              const char* secret);
EARSHOT_API earshot_result earshot_leave_group(earshot_peer* peer, const char* group);
EARSHOT_API earshot_result earshot_say_to_group(earshot_peer* peer, const char* group,
                                                const void* data, size_t size, unsigned flags);

/* The groups that this peer is in, and then NULL. Valid until the next call of this function. */
EARSHOT_API const earshot_group* const* earshot_groups(earshot_peer* peer);

/* For the whole world. EARSHOT_BAD_INPUT before the peer has joined. */
EARSHOT_API earshot_result earshot_set_shared(earshot_peer* peer, const char* key, const void* data,
                                              size_t size);

/* All shared values by their keys, and then NULL. Valid until the next call of this function. */
EARSHOT_API const earshot_value* const* earshot_shared(earshot_peer* peer);

/* Makes an entity that this peer owns. With a velocity, it flies on until its next move, a wall or
 * the world's border. NaN for both parts leaves that out. `id` may be NULL. */
EARSHOT_API earshot_result earshot_spawn(earshot_peer* peer, double x, double y, double velocity_x,
                                         double velocity_y, const void* state, size_t size,
                                         unsigned flags, uint64_t* id);

/* The next five are for the owner. Without a velocity, that is estimated from the moves. */
EARSHOT_API earshot_result earshot_move_entity(earshot_peer* peer, uint64_t id, double x, double y,
                                               double velocity_x, double velocity_y, int teleport);
/* NaN takes either away. */
EARSHOT_API earshot_result earshot_set_entity_pose(earshot_peer* peer, uint64_t id, double height,
                                                   double heading);
EARSHOT_API earshot_result earshot_set_entity_state(earshot_peer* peer, uint64_t id,
                                                    const void* data, size_t size);
EARSHOT_API earshot_result earshot_despawn(earshot_peer* peer, uint64_t id);
/* The other peer gets EARSHOT_ENTITY_OWNED. If it does not take the entity, this one does. */
EARSHOT_API earshot_result earshot_give(earshot_peer* peer, uint64_t id, uint64_t to);

/* The entities to draw now, with all of this peer's own, and then NULL. Valid until the next call
 * of this function. */
EARSHOT_API const earshot_entity* const* earshot_entities(earshot_peer* peer);

/* 0 in a build without Opus, where earshot_voice_send and earshot_voice_mix give EARSHOT_FAILED. */
EARSHOT_API int earshot_has_voice(void);

/* Takes mono samples from -1 to 1, as they are recorded. Only speech is sent, at the next poll. For
 * push-to-talk, call it only while the key is down. It may be called from an audio thread. */
EARSHOT_API earshot_result earshot_voice_send(earshot_peer* peer, const float* samples,
                                              size_t count);

/* Fills `stereo` with the next `frames` pairs of a left and a right sample. A peer gets voice only
 * while its game calls this. It may be called from an audio thread. */
EARSHOT_API earshot_result earshot_voice_mix(earshot_peer* peer, float* stereo, size_t frames);

/* From now on this player talks on the radio of a group that it is in, or with NULL to those
 * around. */
EARSHOT_API earshot_result earshot_voice_channel(earshot_peer* peer, const char* group);

/* The direction in the world of the player's right ear. At first it is 1, 0. */
EARSHOT_API earshot_result earshot_voice_orient(earshot_peer* peer, double right_x, double right_y);

/* The ids of those whose voices are in the mix now, and then 0. Valid until the next call of this
 * function. */
EARSHOT_API const uint64_t* earshot_voice_talkers(earshot_peer* peer);

/* The bytes since the peer started, with IP and UDP headers. Either pointer may be NULL. */
EARSHOT_API earshot_result earshot_traffic(const earshot_peer* peer, uint64_t* sent,
                                           uint64_t* received);

/* This peer neither shows nor hears a blocked one. EARSHOT_BAD_INPUT for its own id, and beyond
 * 4,096 others. */
EARSHOT_API earshot_result earshot_block(earshot_peer* peer, uint64_t other);
EARSHOT_API earshot_result earshot_unblock(earshot_peer* peer, uint64_t other);

/* The seconds since the world began, which never go back, and an estimate of their error. Either
 * pointer may be NULL. EARSHOT_BAD_INPUT before the peer has joined. */
EARSHOT_API earshot_result earshot_clock(const earshot_peer* peer, double* world_time,
                                         double* error);

/* These four ask the world server. Within 8 seconds, an EARSHOT_CHANGE_DONE or
 * EARSHOT_CHANGE_FAILED comes with the same ticket. `ticket` may be NULL. */
EARSHOT_API earshot_result earshot_create_object(earshot_peer* peer, double x, double y,
                                                 const void* data, size_t size, uint64_t* ticket);

/* The same, but only this player, or an admin, may change or delete it. */
EARSHOT_API earshot_result earshot_create_locked_object(earshot_peer* peer, double x, double y,
                                                        const void* data, size_t size,
                                                        uint64_t* ticket);

/* Only if the object still has that version. */
EARSHOT_API earshot_result earshot_change_object(earshot_peer* peer, uint32_t id, uint32_t version,
                                                 double x, double y, const void* data, size_t size,
                                                 uint64_t* ticket);

/* A version of 0 stands for any. */
EARSHOT_API earshot_result earshot_delete_object(earshot_peer* peer, uint32_t id, uint32_t version,
                                                 uint64_t* ticket);

/* The objects to draw now, and then NULL. Valid until the next call of this function. */
EARSHOT_API const earshot_object* const* earshot_objects(earshot_peer* peer);

/* The oldest unread event, or NULL. Valid until the next call of this function. */
EARSHOT_API const earshot_event* earshot_next_event(earshot_peer* peer);

/* The avatars to draw at the instant of the call, and then NULL. Corrections are blended in. Valid
 * until the next call of this function or the following one. */
EARSHOT_API const earshot_avatar* const* earshot_view(earshot_peer* peer);

/* The same, but each correction shows at once. */
EARSHOT_API const earshot_avatar* const* earshot_view_unsmoothed(earshot_peer* peer);

EARSHOT_API uint64_t earshot_id(const earshot_peer* peer);

/* "HOST:PORT", for others to join through. Valid as long as the peer. */
EARSHOT_API const char* earshot_address(const earshot_peer* peer);

EARSHOT_API earshot_result earshot_position(const earshot_peer* peer, double* x, double* y);

/* A shared setting, such as "world", in the form of its flag. Once the peer has joined it is the
 * world's. NULL for an unknown name. Valid until the next call of this function. */
EARSHOT_API const char* earshot_setting(earshot_peer* peer, const char* name);

#ifdef __cplusplus
}
#endif

#endif
