#nullable enable
using System;

namespace Earshot
{
    /// <summary>The library's own list, for foreach. It holds until the next call that gives one of its kind.</summary>
    public readonly unsafe ref struct Listing<T> where T : unmanaged
    {
        private readonly T** items;

        internal Listing(T** items)
        {
            this.items = items;
            int count = 0;
            while (items[count] != null) count++;
            Count = count;
        }

        public int Count { get; }

        public ref readonly T this[int index]
        {
            get
            {
                if ((uint)index >= (uint)Count) throw new ArgumentOutOfRangeException(nameof(index));
                return ref *items[index];
            }
        }

        public Enumerator GetEnumerator() => new Enumerator(this);

        public ref struct Enumerator
        {
            private readonly Listing<T> listing;
            private int index;

            internal Enumerator(Listing<T> listing)
            {
                this.listing = listing;
                index = -1;
            }

            public ref readonly T Current => ref listing[index];

            public bool MoveNext() => ++index < listing.Count;
        }
    }

    /// <summary>The unread events, for foreach. Each holds until the next is taken.</summary>
    public unsafe ref struct EventReader
    {
        private readonly PeerHandle peer;
        private Event* current;

        internal EventReader(PeerHandle peer)
        {
            this.peer = peer;
            current = null;
        }

        public ref readonly Event Current => ref *current;

        public EventReader GetEnumerator() => this;

        public bool MoveNext() => (current = Native.earshot_next_event(peer)) != null;
    }
}
