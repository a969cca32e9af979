#nullable enable
using System;
using System.Runtime.InteropServices;
using System.Text;

namespace Earshot
{
    /// <summary>Later versions may add kinds, which a game should ignore.</summary>
    public enum EventKind
    {
        Enter = 1, Update, Leave, Message, Joined, Isolated, Undelivered, Overflow,
        ObjectEnter, ObjectUpdate, ObjectLeave, ChangeDone, ChangeFailed, Missed,
        EntityEnter, EntityUpdate, EntityLeave, EntityOwned, Shared, Group, Door,
    }

    [Flags]
    public enum EventFlags { None = 0, Reliable = 1, Direct = 2, Deleted = 4, Conflict = 8, Forbidden = 16, Open = 32 }

    /// <summary>An earshot_event. What its kind does not have is empty.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public readonly unsafe struct Event
    {
        public readonly EventKind Kind;
        /// <summary>The avatar, the sender, the addressee or an entity's owner.</summary>
        public readonly ulong Peer;
        private readonly Avatar* avatar;
        private readonly byte* data;
        private readonly nuint size;
        public readonly EventFlags Flags;
        private readonly WorldObject* worldObject;
        public readonly ulong Ticket;
        public readonly double SentAt;
        private readonly Entity* entity;
        private readonly SharedValue* value;
        private readonly byte* group;
        private readonly byte* door;

        public ReadOnlySpan<byte> Data => new ReadOnlySpan<byte>(data, (int)size);
        public Avatar Avatar => avatar != null ? *avatar : default;
        public Entity Entity => entity != null ? *entity : default;
        public WorldObject WorldObject => worldObject != null ? *worldObject : default;
        public SharedValue Value => value != null ? *value : default;

        /// <summary>The data, read as UTF-8.</summary>
        public string GetText() => Encoding.UTF8.GetString(Data);
        public string? GetGroup() => Native.Text(group);
        public string? GetDoor() => Native.Text(door);
    }
}
