#nullable enable
using System;
using System.Runtime.InteropServices;

// These are the structs of earshot.h. A copy keeps its numbers, but its bytes and texts stay the library's.
namespace Earshot
{
    public enum Role { NoTicket, Player, Admin, Server }

    [StructLayout(LayoutKind.Sequential)]
    public readonly unsafe struct Avatar
    {
        public readonly ulong Id;
        public readonly double X, Y, VelocityX, VelocityY;
        /// <summary>Seconds since it was at X, Y.</summary>
        public readonly double Age;
        /// <summary>NaN unless its game has set it.</summary>
        public readonly double Height, Heading;
        private readonly byte* state;
        private readonly nuint stateSize;
        public readonly double SentAt;
        private readonly int verified;
        public readonly Role Role;
        private readonly byte* name;

        public ReadOnlySpan<byte> State => new ReadOnlySpan<byte>(state, (int)stateSize);
        /// <summary>The position came from that peer itself.</summary>
        public bool IsVerified => verified != 0;
        /// <summary>The name on its ticket, as a new string.</summary>
        public string? GetName() => Native.Text(name);
    }

    [StructLayout(LayoutKind.Sequential)]
    public readonly unsafe struct Entity
    {
        public readonly ulong Id, Owner;
        public readonly double X, Y, VelocityX, VelocityY;
        /// <summary>Seconds since it was at X, Y.</summary>
        public readonly double Age;
        /// <summary>NaN unless its game has set it.</summary>
        public readonly double Height, Heading;
        private readonly byte* state;
        private readonly nuint stateSize;
        public readonly double SentAt;
        private readonly int persistent;

        public ReadOnlySpan<byte> State => new ReadOnlySpan<byte>(state, (int)stateSize);
        public bool IsPersistent => persistent != 0;
    }

    [StructLayout(LayoutKind.Sequential)]
    public readonly unsafe struct WorldObject
    {
        public readonly uint Id, Version;
        public readonly double X, Y;
        private readonly byte* data;
        private readonly nuint size;
        private readonly int locked;
        public readonly ulong Owner;

        public ReadOnlySpan<byte> Data => new ReadOnlySpan<byte>(data, (int)size);
        public bool IsLocked => locked != 0;
    }

    [StructLayout(LayoutKind.Sequential)]
    public readonly unsafe struct SharedValue
    {
        private readonly byte* key;
        private readonly byte* data;
        private readonly nuint size;
        /// <summary>0 if the value is withdrawn.</summary>
        public readonly ulong Setter;

        public ReadOnlySpan<byte> Data => new ReadOnlySpan<byte>(data, (int)size);
        public string? GetKey() => Native.Text(key);
    }

    [StructLayout(LayoutKind.Sequential)]
    public readonly unsafe struct Group
    {
        private readonly byte* name;
        private readonly ulong* members;
        private readonly nuint memberCount;
        private readonly int full;

        /// <summary>The others that this peer is in touch with.</summary>
        public ReadOnlySpan<ulong> Members => new ReadOnlySpan<ulong>(members, (int)memberCount);
        public bool IsFull => full != 0;
        public string? GetName() => Native.Text(name);
    }
}
