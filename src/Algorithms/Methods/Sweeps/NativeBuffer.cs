using System.Runtime.InteropServices;

namespace Flowrel.Methods.Sweeps;

/// <summary>Working memory that starts on a cache line and never moves.</summary>
internal sealed unsafe class NativeBuffer : IDisposable
{
    public byte* Start { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>Makes sure of so many bytes. What the buffer held is lost if it has to grow.</summary>
    public byte* Reserve(long bytes)
    {
        if (bytes > Bytes)
        {
            Dispose();
            Start = (byte*)NativeMemory.AlignedAlloc((nuint)(bytes + (bytes / 2)), 64);
            Bytes = bytes + (bytes / 2);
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
