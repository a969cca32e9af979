class_name Earshot3D
extends EarshotNode
## Puts a player of a 3D game into a world, and shows the avatars and entities around it.

## The node that others see. By default it is the parent.
@export var player: Node3D

@export_group("The world that host() starts")
## In metres along x and z, with the origin in its middle.
@export var world_size := Vector2(2000, 2000)
@export var view_radius := 100.0
## A faster move is shown as a jump.
@export var max_speed := 10.0


## Gives the id of a new entity, or 0. With a velocity, it flies level until its next move.
func spawn(at: Vector3, data: Variant = "", velocity := Vector3.ZERO, persistent := false) -> int:
	var entity := _spawn(_ground(at), _ground(velocity), data, persistent)
	_pose_entity(entity, at.y, NAN)
	return entity


## [param yaw] is as a node's rotation.y.
func move_entity(entity: int, to: Vector3, yaw := NAN, is_jump := false) -> Error:
	_pose_entity(entity, to.y, _flip(yaw))
	return _check(peer.move_entity(entity, to.x, to.z, is_jump))


func _move_player(is_jump: bool) -> void:
	var body := player if is_instance_valid(player) else get_parent() as Node3D
	if not body or not body.is_inside_tree():
		return
	var at := body.global_position
	_move(_ground(at), at.y, _flip(body.global_rotation.y), is_jump)
	if voice:
		var camera := body.get_viewport().get_camera_3d()
		var right := (camera.global_basis if camera else body.global_basis).x
		peer.voice_orient(right.x, right.z)


func _place(actor: EarshotActor) -> void:
	var height := 0.0 if is_nan(actor.height) else actor.height
	actor.node.position = Vector3(actor.position.x, height, actor.position.y)
	if not is_nan(actor.heading):
		actor.node.rotation.y = _flip(actor.heading)


func _ground(point: Vector3) -> Vector2:
	return Vector2(point.x, point.z)


## From a yaw to a heading, or back. A node looks along -z, and a heading turns from x to z.
func _flip(angle: float) -> float:
	return -angle - PI / 2


func _world_settings() -> Dictionary:
	return _centred_world(world_size, view_radius, max_speed)


func _make_marker(size: float) -> Node:
	var marker := EarshotMarker3D.new()
	marker.scale *= size
	return marker
