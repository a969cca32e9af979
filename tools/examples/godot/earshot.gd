# Drives an earshotd that was started with --control 127.0.0.1:PORT. For Godot 3.
# Add it to the scene, connect to its signals, and call open().
extends Node

signal entered(avatar)  # A Dictionary: peer, position, velocity, age, state and sentAt.
signal updated(avatar)
signal left(peer)
signal message(from, data)
signal missed(from)  # Reliable messages of that peer are lost for good.
signal joined
signal failed(reason)

var _socket := StreamPeerTCP.new()
var _is_open := false
var _unread := PoolByteArray()
var _unsent := PoolByteArray()


func open(port: int) -> void:
	if _socket.connect_to_host("127.0.0.1", port) != OK:
		emit_signal("failed", "cannot connect to port %d" % port)
		return
	_is_open = true
	_request({"subscribe": {}})


func move(position: Vector2) -> void:
	_request({"move": {"position": {"x": position.x, "y": position.y}}})


func set_state(data: PoolByteArray) -> void:
	_request({"setState": {"data": _encode(data)}})


# To all who can see the avatar, or to one peer.
func say(data: PoolByteArray, reliable := true, to := "") -> void:
	_request({"say": {"data": _encode(data), "reliable": reliable, "to": to}})


func _process(_delta: float) -> void:
	var status := _socket.get_status()
	if not _is_open or status == StreamPeerTCP.STATUS_CONNECTING:
		return
	if status != StreamPeerTCP.STATUS_CONNECTED:
		_is_open = false
		emit_signal("failed", "no connection to earshotd")
		return
	if _socket.get_available_bytes() > 0:
		_read(_socket.get_partial_data(_socket.get_available_bytes())[1])
	if _unsent.size() > 0:
		_socket.set_no_delay(true)
		_socket.put_data(_unsent)
		_unsent = PoolByteArray()


func _request(request: Dictionary) -> void:
	_unsent.append_array((to_json(request) + "\n").to_utf8())


# A read may end in the middle of a line.
func _read(bytes: PoolByteArray) -> void:
	_unread.append_array(bytes)
	var end := _unread.size()
	while end > 0 and _unread[end - 1] != ord("\n"):
		end -= 1
	if end == 0:
		return
	var lines := _unread.subarray(0, end - 1).get_string_from_utf8().split("\n", false)
	_unread = _unread.subarray(end, -1) if end < _unread.size() else PoolByteArray()
	for line in lines:
		_handle(parse_json(line))


func _handle(line: Dictionary) -> void:
	if line.has("enter"):
		emit_signal("entered", _avatar(line.enter))
	elif line.has("update"):
		emit_signal("updated", _avatar(line.update))
	elif line.has("leave"):
		emit_signal("left", line.leave.peer)
	elif line.has("message"):
		emit_signal("message", line.message.from, _decode(line.message.data))
	elif line.has("missed"):
		emit_signal("missed", line.missed.from)
	elif line.has("joined"):
		emit_signal("joined")
	elif line.has("error"):
		emit_signal("failed", line.error.message)


func _avatar(fields: Dictionary) -> Dictionary:
	fields.position = Vector2(fields.position.x, fields.position.y)
	fields.velocity = Vector2(fields.velocity.x, fields.velocity.y)
	fields.state = _decode(fields.state)
	return fields


# Marshalls takes no empty input.
func _encode(data: PoolByteArray) -> String:
	return Marshalls.raw_to_base64(data) if data.size() > 0 else ""


func _decode(text: String) -> PoolByteArray:
	return Marshalls.base64_to_raw(text) if text != "" else PoolByteArray()
