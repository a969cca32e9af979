#nullable enable
using System;
using System.Runtime.InteropServices;

namespace Earshot
{
    internal enum Result { Ok, Failed, BadInput, SlowDown }

    /// <summary>Keeps the peer alive while a call uses it, even one on an audio thread.</summary>
    internal sealed class PeerHandle : SafeHandle
    {
        public PeerHandle() : base(IntPtr.Zero, ownsHandle: true) { }

        public override bool IsInvalid => handle == IntPtr.Zero;

        protected override bool ReleaseHandle()
        {
            Native.earshot_destroy(handle);
            return true;
        }
    }

    /// <summary>The functions of earshot.h.</summary>
    internal static unsafe class Native
    {
        private const string Library = "earshot";

        [DllImport(Library)] public static extern IntPtr earshot_version();
        [DllImport(Library)] public static extern IntPtr earshot_error();
        [DllImport(Library)] public static extern Result earshot_create(IntPtr[] options, out PeerHandle peer);
        [DllImport(Library)] public static extern void earshot_destroy(IntPtr peer);
        [DllImport(Library)] public static extern Result earshot_poll(PeerHandle peer);
        [DllImport(Library)] public static extern Result earshot_reload_keys(PeerHandle peer);
        [DllImport(Library)] public static extern double earshot_seconds_to_tick(PeerHandle peer);
        [DllImport(Library)] public static extern Result earshot_move(PeerHandle peer, double x, double y, int teleport);
        [DllImport(Library)] public static extern Result earshot_move_with_velocity(PeerHandle peer, double x, double y, double velocityX, double velocityY, int teleport);
        [DllImport(Library)] public static extern Result earshot_set_pose(PeerHandle peer, double height, double heading);
        [DllImport(Library)] public static extern Result earshot_set_aoi(PeerHandle peer, double radius);
        [DllImport(Library)] public static extern Result earshot_set_door(PeerHandle peer, byte* name, int open);
        [DllImport(Library)] public static extern Result earshot_door(PeerHandle peer, byte* name, out int open);
        [DllImport(Library)] public static extern Result earshot_set_state(PeerHandle peer, byte* data, nuint size);
        [DllImport(Library)] public static extern Result earshot_say_within(PeerHandle peer, ulong to, byte* data, nuint size, uint flags, double radius, double ttl);
        [DllImport(Library)] public static extern Result earshot_join_group(PeerHandle peer, byte* group, byte* secret);
        [DllImport(Library)] public static extern Result earshot_leave_group(PeerHandle peer, byte* group);
        [DllImport(Library)] public static extern Result earshot_say_to_group(PeerHandle peer, byte* group, byte* data, nuint size, uint flags);
        [DllImport(Library)] public static extern Group** earshot_groups(PeerHandle peer);
        [DllImport(Library)] public static extern Result earshot_set_shared(PeerHandle peer, byte* key, byte* data, nuint size);
        [DllImport(Library)] public static extern SharedValue** earshot_shared(PeerHandle peer);
        [DllImport(Library)] public static extern Result earshot_spawn(PeerHandle peer, double x, double y, double velocityX, double velocityY, byte* data, nuint size, uint flags, out ulong id);
        [DllImport(Library)] public static extern Result earshot_move_entity(PeerHandle peer, ulong id, double x, double y, double velocityX, double velocityY, int teleport);
        [DllImport(Library)] public static extern Result earshot_set_entity_pose(PeerHandle peer, ulong id, double height, double heading);
        [DllImport(Library)] public static extern Result earshot_set_entity_state(PeerHandle peer, ulong id, byte* data, nuint size);
        [DllImport(Library)] public static extern Result earshot_despawn(PeerHandle peer, ulong id);
        [DllImport(Library)] public static extern Result earshot_give(PeerHandle peer, ulong id, ulong to);
        [DllImport(Library)] public static extern Entity** earshot_entities(PeerHandle peer);
        [DllImport(Library)] public static extern int earshot_has_voice();
        [DllImport(Library)] public static extern Result earshot_voice_send(PeerHandle peer, float* samples, nuint count);
        [DllImport(Library)] public static extern Result earshot_voice_mix(PeerHandle peer, float* stereo, nuint frames);
        [DllImport(Library)] public static extern Result earshot_voice_channel(PeerHandle peer, byte* group);
        [DllImport(Library)] public static extern Result earshot_voice_orient(PeerHandle peer, double rightX, double rightY);
        [DllImport(Library)] public static extern ulong* earshot_voice_talkers(PeerHandle peer);
        [DllImport(Library)] public static extern Result earshot_traffic(PeerHandle peer, out ulong sent, out ulong received);
        [DllImport(Library)] public static extern Result earshot_block(PeerHandle peer, ulong other);
        [DllImport(Library)] public static extern Result earshot_unblock(PeerHandle peer, ulong other);
        [DllImport(Library)] public static extern Result earshot_clock(PeerHandle peer, out double worldTime, out double error);
        [DllImport(Library)] public static extern Result earshot_create_object(PeerHandle peer, double x, double y, byte* data, nuint size, out ulong ticket);
        [DllImport(Library)] public static extern Result earshot_create_locked_object(PeerHandle peer, double x, double y, byte* data, nuint size, out ulong ticket);
        [DllImport(Library)] public static extern Result earshot_change_object(PeerHandle peer, uint id, uint version, double x, double y, byte* data, nuint size, out ulong ticket);
        [DllImport(Library)] public static extern Result earshot_delete_object(PeerHandle peer, uint id, uint version, out ulong ticket);
        [DllImport(Library)] public static extern WorldObject** earshot_objects(PeerHandle peer);
        [DllImport(Library)] public static extern Event* earshot_next_event(PeerHandle peer);
        [DllImport(Library)] public static extern Avatar** earshot_view(PeerHandle peer);
        [DllImport(Library)] public static extern Avatar** earshot_view_unsmoothed(PeerHandle peer);
        [DllImport(Library)] public static extern ulong earshot_id(PeerHandle peer);
        [DllImport(Library)] public static extern IntPtr earshot_address(PeerHandle peer);
        [DllImport(Library)] public static extern Result earshot_position(PeerHandle peer, out double x, out double y);
        [DllImport(Library)] public static extern IntPtr earshot_setting(PeerHandle peer, byte* name);

        public static string? Text(void* utf8) => Marshal.PtrToStringUTF8((IntPtr)utf8);
    }
}
