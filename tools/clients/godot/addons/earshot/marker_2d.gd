class_name EarshotMarker2D
extends Node2D
## A disc with a nose, for an avatar or entity that has no scene.

var actor: EarshotActor


func _draw() -> void:
	var color := actor.color() if actor else Color.WHITE
	draw_colored_polygon([Vector2(6, -12), Vector2(24, 0), Vector2(6, 12)], color)
	draw_circle(Vector2.ZERO, 14, color, true, -1, true)
