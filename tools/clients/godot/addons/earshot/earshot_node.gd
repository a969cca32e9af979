class_name EarshotNode
extends Node
## What [Earshot2D] and [Earshot3D] share. Use one of those.

signal joined
## All neighbours are lost. The peer keeps looking, and [signal joined] follows.
signal isolated
## The peer has ended, as it does in a world that its options do not fit.
signal failed(reason: String)
signal avatar_entered(avatar: EarshotActor)
signal avatar_left(avatar: EarshotActor)
signal entity_entered(entity: EarshotActor)
signal entity_left(entity: EarshotActor)
## This peer has been given the entity, or has adopted it.
signal entity_owned(id: int)
## [param group] is empty unless the message was for one.
signal message_received(sender: int, data: PackedByteArray, group: String)
signal message_undelivered(addressee: int, data: PackedByteArray)
## Reliable messages of that peer are lost for good.
signal messages_missed(sender: int)
signal group_changed(group: String)
signal shared_changed(key: String, data: PackedByteArray)
signal door_changed(door: String, is_open: bool)
## An object of the world server's has come into view, or has changed.
signal object_changed(object: Dictionary)
signal object_left(id: int)
## The world server's answer to a ticket. [param reason] is empty if the change is made.
signal change_answered(ticket: int, object: Dictionary, reason: String)

## The numbers of earshot.h.
enum Event {
	MESSAGE = 4,
	JOINED,
	ISOLATED,
	UNDELIVERED,
	OBJECT_ENTER = 9,
	OBJECT_UPDATE,
	OBJECT_LEAVE,
	CHANGE_DONE,
	CHANGE_FAILED,
	MISSED,
	ENTITY_OWNED = 18,
	SHARED,
	GROUP,
	DOOR
}

const Stage := preload("stage.gd")
const Voice := preload("voice.gd")
const RESULTS: Array[Error] = [OK, FAILED, ERR_INVALID_PARAMETER, ERR_BUSY]
const OPEN := 32

## Shows each other player. If its root has a property "actor", that is set before it is ready.
@export var avatar_scene: PackedScene
## The same for each entity, this player's own too.
@export var entity_scene: PackedScene
## Makes the world private. It must be a real file, such as one under user://.
@export var key_file := ""
## Further options of earshot_create, as NAME=VALUE. They replace this node's own.
@export var options: PackedStringArray = []

@export_group("Voice")
## Hear other players.
@export var voice := false
## Send the microphone, while [member voice] is on. For push-to-talk, set it from a key.
@export var talking := false
@export var voice_bus := &"Master"
## In place of the real one, which needs the project setting audio/driver/enable_input.
@export var microphone: AudioStream

## The calls of earshot.h, for what this node leaves out.
var peer := EarshotPeer.new()
## The cause of the last failure.
var error := ""
var is_joined := false
## What everybody who sees this player is told about it: bytes, or text.
var state: Variant = PackedByteArray():
	set(value):
		if not _is_open or _check(peer.set_state(_bytes(value))) == OK:
			state = value
var id: int:
	get:
		return peer.id()
## Those in view, by id.
var avatars: Dictionary[int, EarshotActor]:
	get:
		return _avatars.actors
var entities: Dictionary[int, EarshotActor]:
	get:
		return _entities.actors

var _avatars := Stage.new(func() -> Node: return _instance(avatar_scene, 1.0), _place)
var _entities := Stage.new(func() -> Node: return _instance(entity_scene, 0.4), _place)
var _voice: Voice
var _is_open := false
var _teleports := false


func _init() -> void:
	# The world goes on while this game is paused.
	process_mode = PROCESS_MODE_ALWAYS
	# After the player has moved.
	process_priority = 100
	_avatars.entered.connect(avatar_entered.emit)
	_avatars.left.connect(avatar_left.emit)
	_entities.entered.connect(entity_entered.emit)
	_entities.left.connect(entity_left.emit)


func _process(_delta: float) -> void:
	if not _is_open:
		return
	if _check(peer.poll()) != OK:
		leave()
		failed.emit(error)
		return
	_move_player(_teleports)
	_teleports = false
	# A speaker is there for its first words and for its last.
	_avatars.show(peer.avatars(), self)
	_entities.show(peer.entities(), self)
	for event: Dictionary in peer.take_events():
		_announce(event)
	if not _is_open:
		leave()
		return
	_avatars.sweep()
	_entities.sweep()
	_carry_voice()


## Starts a world, which others can join at that address.
func host(listen := "0.0.0.0:7000") -> Error:
	var settings := _world_settings()
	settings.merge({"listen": listen, "heading-unit": "radians"})
	return _open(settings)


## Joins at HOST:PORT or a relay's URL, and takes the world's settings. [signal joined] follows.
func join(entry: String, listen := "0.0.0.0:0") -> Error:
	return _open({"listen": listen, "join": entry})


## Says goodbye, as freeing this node also does.
func leave() -> void:
	peer.close()
	_is_open = false
	is_joined = false
	if _voice:
		_voice.queue_free()
		_voice = null
	for stage: Stage in [_avatars, _entities]:
		stage.show([], self)
		stage.sweep()


## Has the player's next move shown as a jump.
func teleport() -> void:
	_teleports = true


## Sends bytes or text to all who see this player, or to one peer anywhere.
func say(data: Variant, reliable := true, to := 0) -> Error:
	return _check(peer.say(to, _bytes(data), int(reliable)))


func join_group(group: String, secret := "") -> Error:
	return _check(peer.join_group(group, secret))


func leave_group(group: String) -> Error:
	return _check(peer.leave_group(group))


func say_to_group(group: String, data: Variant, reliable := true) -> Error:
	return _check(peer.say_to_group(group, _bytes(data), int(reliable)))


func set_shared(key: String, data: Variant) -> Error:
	return _check(peer.set_shared(key, _bytes(data)))


func set_door(door: String, is_open: bool) -> Error:
	return _check(peer.set_door(door, is_open))


func set_entity_state(entity: int, data: Variant) -> Error:
	return _check(peer.set_entity_state(entity, _bytes(data)))


func give(entity: int, to: int) -> Error:
	return _check(peer.give(entity, to))


func despawn(entity: int) -> Error:
	return _check(peer.despawn(entity))


func _open(settings: Dictionary) -> Error:
	leave()
	settings["thread"] = 1
	if key_file:
		settings["key-file"] = ProjectSettings.globalize_path(key_file)
	for option in options:
		settings.erase(option.get_slice("=", 0))
	var all: Array = settings.keys().map(func(key: String): return "%s=%s" % [key, settings[key]])
	var result := _check(peer.open(all + Array(options)))
	_is_open = result == OK
	if _is_open:
		_move_player(true)
		_check(peer.set_state(_bytes(state)))
	return result


func _announce(event: Dictionary) -> void:
	match event.kind:
		Event.JOINED:
			is_joined = true
			var unit := deg_to_rad(1.0) if peer.setting("heading-unit") == "degrees" else 1.0
			_avatars.radians_per_heading = unit
			_entities.radians_per_heading = unit
			joined.emit()
		Event.ISOLATED:
			is_joined = false
			isolated.emit()
		Event.MESSAGE:
			message_received.emit(event.peer, event.data, event.group)
		Event.UNDELIVERED:
			message_undelivered.emit(event.peer, event.data)
		Event.MISSED:
			messages_missed.emit(event.peer)
		Event.ENTITY_OWNED:
			entity_owned.emit(event.entity)
		Event.GROUP:
			group_changed.emit(event.group)
		Event.SHARED:
			shared_changed.emit(event.value.key, event.value.data)
		Event.DOOR:
			door_changed.emit(event.door, event.flags & OPEN != 0)
		Event.OBJECT_ENTER, Event.OBJECT_UPDATE:
			object_changed.emit(event.object)
		Event.OBJECT_LEAVE:
			object_left.emit(event.object.id)
		Event.CHANGE_DONE, Event.CHANGE_FAILED:
			change_answered.emit(event.ticket, event.object, event.data.get_string_from_utf8())


func _carry_voice() -> void:
	if voice and not _voice:
		_voice = Voice.new(peer, voice_bus)
		add_child(_voice)
	elif _voice and not voice:
		_voice.queue_free()
		_voice = null
	if _voice:
		_voice.play()
		_voice.record(microphone, talking)


## Beyond the world's border, the avatar waits at the nearest point inside.
func _move(ground: Vector2, height: float, heading: float, teleports: bool) -> void:
	if peer.move(ground.x, ground.y, teleports) != OK:
		var corner: PackedFloat64Array = peer.setting("origin").split_floats(",")
		var size: PackedFloat64Array = peer.setting("world").split_floats("x")
		var x := clampf(ground.x, corner[0], corner[0] + size[0])
		peer.move(x, clampf(ground.y, corner[1], corner[1] + size[1]), teleports)
	# The unit of headings is the world's.
	if is_joined:
		peer.set_pose(height, heading / _avatars.radians_per_heading)


func _spawn(ground: Vector2, velocity: Vector2, data: Variant, persistent: bool) -> int:
	if velocity == Vector2.ZERO:
		velocity = Vector2(NAN, NAN)
	var bytes := _bytes(data)
	var entity: int = peer.spawn(ground.x, ground.y, velocity.x, velocity.y, bytes, int(persistent))
	_check(OK if entity != 0 else FAILED)
	return entity


func _pose_entity(entity: int, height: float, heading: float) -> void:
	peer.set_entity_pose(entity, height, heading / _entities.radians_per_heading)


func _centred_world(size: Vector2, view_radius: float, max_speed: float) -> Dictionary:
	return {
		"world": "%sx%s" % [size.x, size.y],
		"origin": "%s,%s" % [-size.x / 2, -size.y / 2],
		"aoi": view_radius,
		"max-speed": max_speed,
	}


func _instance(scene: PackedScene, marker_size: float) -> Node:
	return scene.instantiate() if scene else _make_marker(marker_size)


func _check(result: int) -> Error:
	if result != OK:
		error = peer.error()
		push_warning("Earshot: ", error)
	return RESULTS[result]


func _bytes(data: Variant) -> PackedByteArray:
	return data if data is PackedByteArray else str(data).to_utf8_buffer()


# The last four are for each number of dimensions to fill in.
func _world_settings() -> Dictionary:
	return {}


func _move_player(_is_jump: bool) -> void:
	pass


func _place(_actor: EarshotActor) -> void:
	pass


func _make_marker(_size: float) -> Node:
	return Node.new()
