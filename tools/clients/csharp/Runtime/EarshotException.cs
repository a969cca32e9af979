#nullable enable
using System;

namespace Earshot
{
    /// <summary>The library has refused a call, which then changed nothing.</summary>
    public class EarshotException : Exception
    {
        public EarshotException(string message) : base(message) { }
    }

    /// <summary>An argument is wrong or beyond its limit, or the options do not fit the world.</summary>
    public sealed class BadInputException : EarshotException
    {
        public BadInputException(string message) : base(message) { }
    }

    /// <summary>A queue is full. Poll, and try again.</summary>
    public sealed class SlowDownException : EarshotException
    {
        public SlowDownException(string message) : base(message) { }
    }
}
