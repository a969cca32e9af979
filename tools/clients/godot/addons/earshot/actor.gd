class_name EarshotActor
extends RefCounted
## An avatar or an entity that is in view.

## Its bytes have changed.
signal state_changed

var id: int
## The peer that moves it. For an avatar, that is its own id.
var owner_id: int
## The name on an avatar's ticket, in a world with an authority.
var name: String
var state: PackedByteArray
## On the ground. In 3D, these two are x and z.
var position: Vector2
var velocity: Vector2
## NAN unless its game has set it.
var height := NAN
## In radians from the x axis, or NAN.
var heading := NAN
## The instance of the scene that shows it.
var node: Node


## Gives the state as text.
func text() -> String:
	return state.get_string_from_utf8()


## Gives a colour that is the same for every player who sees it.
func color() -> Color:
	return Color.from_hsv(posmod(owner_id, 360) / 360.0, 0.6, 0.95)
