class_name Earshot2D
extends EarshotNode
## Puts a player of a 2D game into a world, and shows the avatars and entities around it.

## The node that others see. By default it is the parent.
@export var player: Node2D

@export_group("The world that host() starts")
## In pixels, with the origin in its middle.
@export var world_size := Vector2(20000, 20000)
@export var view_radius := 700.0
## A faster move is shown as a jump.
@export var max_speed := 400.0


## Gives the id of a new entity, or 0. With a velocity, it flies until its next move.
func spawn(at: Vector2, data: Variant = "", velocity := Vector2.ZERO, persistent := false) -> int:
	return _spawn(at, velocity, data, persistent)


func move_entity(entity: int, to: Vector2, heading := NAN, is_jump := false) -> Error:
	_pose_entity(entity, NAN, heading)
	return _check(peer.move_entity(entity, to.x, to.y, is_jump))


func _move_player(is_jump: bool) -> void:
	var body := player if is_instance_valid(player) else get_parent() as Node2D
	if body:
		_move(body.global_position, NAN, body.global_rotation, is_jump)
	var camera := get_viewport().get_camera_2d() if is_inside_tree() else null
	if voice and camera:
		var right := Vector2.from_angle(0.0 if camera.ignore_rotation else camera.global_rotation)
		peer.voice_orient(right.x, right.y)


func _place(actor: EarshotActor) -> void:
	actor.node.position = actor.position
	if not is_nan(actor.heading):
		actor.node.rotation = actor.heading


func _world_settings() -> Dictionary:
	return _centred_world(world_size, view_radius, max_speed)


func _make_marker(size: float) -> Node:
	var marker := EarshotMarker2D.new()
	marker.scale *= size
	return marker
