using System.Runtime.InteropServices;

namespace Flowrel.Methods.Sweeps;

/// <summary>Working memory that starts on a cache line and never moves.</summary>
internal sealed unsafe class NativeBuffer : IDisposable
{
    public const int CacheLineBytes = 64;

    public byte* Start { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>Makes sure of so many bytes. What the buffer held is lost if it has to grow.</summary>
    public byte* Reserve(long bytes)
    {
        if (bytes > Bytes)
        {
            Dispose();
            // Half as much again, so that a slowly growing need does not allocate every time.
            long withSpare = bytes + (bytes / 2);
            Start = (byte*)NativeMemory.AlignedAlloc((nuint)withSpare, CacheLineBytes);
            Bytes = withSpare;
        }
        return Start;
    }

    public void Dispose()
    {
        NativeMemory.AlignedFree(Start);
        Start = null;
        Bytes = 0;
    }
}
