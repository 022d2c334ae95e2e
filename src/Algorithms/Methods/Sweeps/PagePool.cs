using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Sweeps;

/// <summary>
/// Pages of one size for a sweep's tables and their index, outside the collected heap. Nothing is ever copied to grow, a layer's pages
/// are used again as soon as they have been read, and the total is known exactly, so the memory limit holds.
/// </summary>
internal sealed unsafe partial class PagePool(int shift, long limit) : IDisposable
{
    private const int HugePage = 2 << 20;
    private readonly Lock gate = new();
    private readonly List<nint> slabs = [];
    private readonly Stack<nint> free = new();
    private long slabBytes;

    /// <summary>A page has 2^Shift words.</summary>
    public int Shift => shift;

    /// <summary>The slabs and whatever else was charged.</summary>
    public long Bytes { get; private set; }

    /// <summary>Counts memory that the sweep holds elsewhere against the same limit.</summary>
    public void Charge(long bytes)
    {
        lock (gate)
        {
            if ((Bytes += bytes) > limit)
                throw MemoryLimit.Exceeded("the sweep", limit);
        }
    }

    public ulong* Take()
    {
        lock (gate)
        {
            if (free.Count == 0)
                AddSlab();
            return (ulong*)free.Pop();
        }
    }

    public void Return(ulong* page)
    {
        lock (gate)
            free.Push((nint)page);
    }

    public void Dispose()
    {
        foreach (nint slab in slabs)
            NativeMemory.AlignedFree((void*)slab);
        slabs.Clear();
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Advise(nint start, nuint bytes, int advice);

    private void AddSlab()
    {
        long page = (long)sizeof(ulong) << shift;
        long bytes = Math.Max(page, slabBytes < HugePage / 2 ? HugePage / 16 : Math.Clamp(slabBytes / 8 / HugePage, 1, 32) * HugePage);
        Charge(bytes);
        nint slab = (nint)NativeMemory.AlignedAlloc((nuint)bytes, bytes >= HugePage ? HugePage : 64u);
        slabs.Add(slab);
        slabBytes += bytes;
        // Look-ups are scattered over all of it, so small pages would add a miss in the address cache to each. It is only advice.
        const int useHugePages = 14;
        if (bytes >= HugePage && OperatingSystem.IsLinux())
            _ = Advise(slab, (nuint)bytes, useHugePages);
        for (long offset = bytes - page; offset >= 0; offset -= page)
            free.Push(slab + (nint)offset);
    }
}
