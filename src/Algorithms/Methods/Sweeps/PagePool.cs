using System.Runtime.InteropServices;
using Flowrel.Execution;

namespace Flowrel.Methods.Sweeps;

/// <summary>
/// Pages of one size for a sweep's tables and their index, outside the collected heap. Nothing is ever copied to grow, a layer's pages
/// are used again as soon as they have been read, and the total is known exactly, so the memory limit holds.
/// </summary>
internal sealed unsafe partial class PagePool(int shift, long limit) : IDisposable
{
    private const int HugePageBytes = 2 << 20;

    /// <summary>Pages are allocated in slabs. The first are small, so that a small sweep takes little memory.</summary>
    private const int SmallSlabBytes = HugePageBytes / 16, MaxBytesInSmallSlabs = HugePageBytes / 2;

    /// <summary>A later slab adds one part in so many, in whole huge pages up to a limit, so that little is left unused.</summary>
    private const int GrowthDivisor = 8, MaxHugePagesPerSlab = 32;

    /// <summary>Linux's MADV_HUGEPAGE.</summary>
    private const int UseHugePages = 14;

    private readonly Lock sync = new();
    private readonly List<nint> slabs = [];
    private readonly Stack<nint> freePages = new();
    private long slabBytes;

    /// <summary>A page has 2^Shift words.</summary>
    public int Shift => shift;

    /// <summary>The slabs and whatever else was charged.</summary>
    public long Bytes { get; private set; }

    /// <summary>Counts memory that the sweep holds elsewhere against the same limit.</summary>
    public void Charge(long bytes)
    {
        lock (sync)
        {
            Bytes += bytes;
            if (Bytes > limit)
                throw MemoryLimit.Exceeded("the sweep", limit);
        }
    }

    /// <summary>A page, with whatever it last held.</summary>
    public ulong* Take()
    {
        lock (sync)
        {
            if (freePages.Count == 0)
                AddSlab();
            return (ulong*)freePages.Pop();
        }
    }

    public void Return(ulong* page)
    {
        lock (sync)
            freePages.Push((nint)page);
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
        long pageBytes = (long)sizeof(ulong) << shift;
        long wanted = slabBytes < MaxBytesInSmallSlabs
            ? SmallSlabBytes
            : Math.Clamp(slabBytes / GrowthDivisor / HugePageBytes, 1, MaxHugePagesPerSlab) * HugePageBytes;
        long bytes = Math.Max(pageBytes, wanted);
        Charge(bytes);
        bool huge = bytes >= HugePageBytes;
        nint slab = (nint)NativeMemory.AlignedAlloc((nuint)bytes, (nuint)(huge ? HugePageBytes : NativeBuffer.CacheLineBytes));
        slabs.Add(slab);
        slabBytes += bytes;
        // Look-ups are scattered over the whole slab, so the system's small pages would add a TLB miss to each. It is only advice.
        if (huge && OperatingSystem.IsLinux())
            _ = Advise(slab, (nuint)bytes, UseHugePages);
        for (long offset = bytes - pageBytes; offset >= 0; offset -= pageBytes)
            freePages.Push(slab + (nint)offset);
    }
}
