#nullable enable
using System;
using System.Runtime.InteropServices;
using System.Text;
using static Earshot.Native;

namespace Earshot
{
    /// <summary>
    /// One player's peer. Its methods are the calls of earshot.h. Use it from one thread at a time,
    /// but for SendVoice and MixVoice.
    /// </summary>
    public sealed unsafe class Peer : IDisposable
    {
        /// <summary>As an addressee: all who can see this avatar.</summary>
        public const ulong Everyone = 0;
        public const int VoiceSamplesPerSecond = 48000;

        private const int ShortText = 256;
        private readonly PeerHandle handle;

        /// <summary>Takes options as NAME=VALUE. Without "join", the peer starts a world.</summary>
        public Peer(params string[] options)
        {
            var texts = new IntPtr[options.Length + 1];
            try
            {
                for (int i = 0; i < options.Length; i++)
                {
                    RefuseZero(options[i] ?? throw new ArgumentNullException(nameof(options)));
                    texts[i] = Marshal.StringToCoTaskMemUTF8(options[i]);
                }
                Check(earshot_create(texts, out handle));
            }
            finally
            {
                foreach (IntPtr text in texts) Marshal.FreeCoTaskMem(text);
            }
            Id = earshot_id(handle);
            Address = Marshal.PtrToStringUTF8(earshot_address(handle));
        }

        public static string Version => Marshal.PtrToStringUTF8(earshot_version());
        public static bool HasVoice => earshot_has_voice() != 0;

        public ulong Id { get; }
        /// <summary>HOST:PORT, for others to join through.</summary>
        public string Address { get; }
        public double SecondsToTick => earshot_seconds_to_tick(handle);

        /// <summary>Says goodbye.</summary>
        public void Dispose() => handle.Dispose();

        /// <summary>Call it in every frame.</summary>
        public void Poll() => Check(earshot_poll(handle));

        public EventReader Events() => new EventReader(handle);

        /// <summary>The avatars to draw now.</summary>
        public Listing<Avatar> View(bool smooth = true) =>
            new Listing<Avatar>(smooth ? earshot_view(handle) : earshot_view_unsmoothed(handle));

        public Listing<Entity> Entities() => new Listing<Entity>(earshot_entities(handle));
        public Listing<WorldObject> Objects() => new Listing<WorldObject>(earshot_objects(handle));
        public Listing<Group> Groups() => new Listing<Group>(earshot_groups(handle));
        public Listing<SharedValue> Shared() => new Listing<SharedValue>(earshot_shared(handle));

        public void Move(double x, double y, bool teleport = false) =>
            Check(earshot_move(handle, x, y, teleport ? 1 : 0));

        public void Move(double x, double y, double velocityX, double velocityY, bool teleport = false) =>
            Check(earshot_move_with_velocity(handle, x, y, velocityX, velocityY, teleport ? 1 : 0));

        /// <summary>NaN takes either away.</summary>
        public void SetPose(double height, double heading) => Check(earshot_set_pose(handle, height, heading));
        public void SetAoi(double radius) => Check(earshot_set_aoi(handle, radius));

        public void SetState(ReadOnlySpan<byte> data)
        {
            fixed (byte* bytes = data) Check(earshot_set_state(handle, bytes, (nuint)data.Length));
        }

        public void SetState(string text) => SetState(Encoding.UTF8.GetBytes(text));

        public void Say(ReadOnlySpan<byte> data, bool reliable = false, ulong to = Everyone,
            double radius = double.NaN, double ttl = double.NaN)
        {
            fixed (byte* bytes = data) Check(earshot_say_within(handle, to, bytes, (nuint)data.Length, reliable ? 1u : 0u, radius, ttl));
        }

        public void Say(string text, bool reliable = false, ulong to = Everyone) =>
            Say(Encoding.UTF8.GetBytes(text), reliable, to);

        public void JoinGroup(string group, string secret = "")
        {
            fixed (byte* text = Utf8(group, default), password = Utf8(secret, default)) Check(earshot_join_group(handle, text, password));
        }

        public void LeaveGroup(string group)
        {
            fixed (byte* text = Utf8(group, default)) Check(earshot_leave_group(handle, text));
        }

        public void SayToGroup(string group, ReadOnlySpan<byte> data, bool reliable = false)
        {
            fixed (byte* text = Utf8(group, stackalloc byte[ShortText]), bytes = data)
                Check(earshot_say_to_group(handle, text, bytes, (nuint)data.Length, reliable ? 1u : 0u));
        }

        public void SetShared(string key, ReadOnlySpan<byte> data)
        {
            fixed (byte* text = Utf8(key, stackalloc byte[ShortText]), bytes = data)
                Check(earshot_set_shared(handle, text, bytes, (nuint)data.Length));
        }

        public void SetDoor(string name, bool open)
        {
            fixed (byte* text = Utf8(name, stackalloc byte[ShortText]))
                Check(earshot_set_door(handle, text, open ? 1 : 0));
        }

        public bool IsDoorOpen(string name)
        {
            fixed (byte* text = Utf8(name, stackalloc byte[ShortText]))
            {
                Check(earshot_door(handle, text, out int open));
                return open != 0;
            }
        }

        /// <summary>Gives the id of a new entity. With a velocity, it flies until its next move.</summary>
        public ulong Spawn(double x, double y, ReadOnlySpan<byte> data = default, bool persistent = false,
            double velocityX = double.NaN, double velocityY = double.NaN)
        {
            fixed (byte* bytes = data)
            {
                Check(earshot_spawn(handle, x, y, velocityX, velocityY, bytes, (nuint)data.Length,
                    persistent ? 1u : 0u, out ulong id));
                return id;
            }
        }

        public void MoveEntity(ulong id, double x, double y, double velocityX = double.NaN,
            double velocityY = double.NaN, bool teleport = false) =>
            Check(earshot_move_entity(handle, id, x, y, velocityX, velocityY, teleport ? 1 : 0));

        public void SetEntityPose(ulong id, double height, double heading) =>
            Check(earshot_set_entity_pose(handle, id, height, heading));

        public void SetEntityState(ulong id, ReadOnlySpan<byte> data)
        {
            fixed (byte* bytes = data) Check(earshot_set_entity_state(handle, id, bytes, (nuint)data.Length));
        }

        public void Despawn(ulong id) => Check(earshot_despawn(handle, id));
        public void Give(ulong id, ulong to) => Check(earshot_give(handle, id, to));

        /// <summary>Gives a ticket, as the next two do. ChangeDone or ChangeFailed comes with it.</summary>
        public ulong CreateObject(double x, double y, ReadOnlySpan<byte> data, bool locked = false)
        {
            fixed (byte* bytes = data)
            {
                Check(locked
                    ? earshot_create_locked_object(handle, x, y, bytes, (nuint)data.Length, out ulong ticket)
                    : earshot_create_object(handle, x, y, bytes, (nuint)data.Length, out ticket));
                return ticket;
            }
        }

        public ulong ChangeObject(uint id, uint version, double x, double y, ReadOnlySpan<byte> data)
        {
            fixed (byte* bytes = data)
            {
                Check(earshot_change_object(handle, id, version, x, y, bytes, (nuint)data.Length, out ulong ticket));
                return ticket;
            }
        }

        public ulong DeleteObject(uint id, uint version = 0)
        {
            Check(earshot_delete_object(handle, id, version, out ulong ticket));
            return ticket;
        }

        /// <summary>Takes mono samples, as they are recorded.</summary>
        public void SendVoice(ReadOnlySpan<float> samples)
        {
            fixed (float* first = samples) Check(earshot_voice_send(handle, first, (nuint)samples.Length));
        }

        /// <summary>Fills it with pairs of a left and a right sample.</summary>
        public void MixVoice(Span<float> stereo)
        {
            fixed (float* first = stereo) Check(earshot_voice_mix(handle, first, (nuint)stereo.Length / 2));
        }

        /// <summary>Talks on a group's radio, or with null to those around.</summary>
        public void SetVoiceChannel(string? group)
        {
            fixed (byte* text = Utf8(group ?? "", default)) Check(earshot_voice_channel(handle, text));
        }

        public void OrientVoice(double rightX, double rightY) => Check(earshot_voice_orient(handle, rightX, rightY));

        /// <summary>Those whose voices are in the mix now.</summary>
        public ReadOnlySpan<ulong> Talkers()
        {
            ulong* ids = earshot_voice_talkers(handle);
            int count = 0;
            while (ids[count] != 0) count++;
            return new ReadOnlySpan<ulong>(ids, count);
        }

        public void Block(ulong other) => Check(earshot_block(handle, other));
        public void Unblock(ulong other) => Check(earshot_unblock(handle, other));
        public void ReloadKeys() => Check(earshot_reload_keys(handle));

        public (double X, double Y) Position()
        {
            Check(earshot_position(handle, out double x, out double y));
            return (x, y);
        }

        public (double WorldTime, double Error) Clock()
        {
            Check(earshot_clock(handle, out double time, out double error));
            return (time, error);
        }

        public (ulong Sent, ulong Received) Traffic()
        {
            Check(earshot_traffic(handle, out ulong sent, out ulong received));
            return (sent, received);
        }

        /// <summary>A setting in the form of its flag, or null for an unknown name.</summary>
        public string? Setting(string name)
        {
            fixed (byte* text = Utf8(name, default)) return Marshal.PtrToStringUTF8(earshot_setting(handle, text));
        }

        // A C string, which is in the given room if it fits.
        private static Span<byte> Utf8(string text, Span<byte> room)
        {
            RefuseZero(text);
            int size = Encoding.UTF8.GetByteCount(text) + 1;
            Span<byte> bytes = size <= room.Length ? room : new byte[size];
            bytes[Encoding.UTF8.GetBytes(text.AsSpan(), bytes)] = 0;
            return bytes;
        }

        // C would read only up to it, and take one secret for another.
        private static void RefuseZero(string text)
        {
            if (text.Contains('\0')) throw new BadInputException("a name, secret or option has a zero character");
        }

        private static void Check(Result result)
        {
            if (result == Result.Ok) return;
            string cause = Marshal.PtrToStringUTF8(earshot_error());
            throw result switch
            {
                Result.BadInput => new BadInputException(cause),
                Result.SlowDown => new SlowDownException(cause),
                _ => new EarshotException(cause),
            };
        }
    }
}
