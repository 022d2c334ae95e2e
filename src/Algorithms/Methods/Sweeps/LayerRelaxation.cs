namespace Flowrel.Methods.Sweeps;

/// <summary>Keeps a layer small by merging its light tables, which turns a sweep's result into a bound.</summary>
/// <remarks>
/// The flow only grows with a table's entries, so the entrywise minimum of some tables gives a lower bound for all of them, and the
/// maximum an upper one. Tables merge with those that agree on the cuts which cross the frontier once, since those are the likeliest.
/// </remarks>
internal static unsafe class LayerRelaxation
{
    /// <summary>Odd numbers with well-mixed bits, for hashing.</summary>
    private const ulong EntryMultiplier = 0x9E3779B97F4A7C15, FailureMultiplier = 0xD6E8FEB86659FD93;

    /// <summary>Leaves at most so many tables in the latest layer: half are the heaviest, and the others are merged groups.</summary>
    /// <param name="lower">Whether to merge towards a lower bound on the flow, rather than an upper one.</param>
    public static void Apply(Sweep sweep, int width, long ceiling, int maxTables, bool lower)
    {
        if (sweep.Count <= maxTables)
            return;
        List<nint> tables = sweep.Tables();
        double[] masses = [.. tables.Select(table => *(double*)table)];
        Array.Sort(masses);
        double maxLightMass = masses[^((maxTables / 2) + 1)];

        // For each group, the address of its first table, which the later ones are merged into.
        var groups = new nint[(maxTables + 1) / 2];
        List<nint> kept = [];
        foreach (nint table in tables)
        {
            if (*(double*)table <= maxLightMass)
            {
                ref nint group = ref groups[Signature((ulong*)table + 1, sweep.KeyWords, width, ceiling) % (ulong)groups.Length];
                if (group != 0)
                {
                    sweep.Merge((ulong*)group, (ulong*)table, lower);
                    continue;
                }
                group = table;
            }
            kept.Add(table);
        }
        sweep.Retain(kept);
    }

    /// <summary>A hash of which nodes are down, and of the entries that part the first few frontier nodes from the rest.</summary>
    private static ulong Signature(ulong* key, int words, int width, long ceiling)
    {
        bool hasFailureWord = words > StepKernel.KeyWords(width, ceiling);
        ulong hash = hasFailureWord ? key[words - 1] * FailureMultiplier : 0;
        int allNodes = (1 << width) - 1;
        for (int node = 0; node < width; node++)
        {
            int firstNodes = (1 << node) - 1;
            hash = (hash + (ulong)StepKernel.Entry(key, width, ceiling, firstNodes)) * EntryMultiplier;
            hash = (hash + (ulong)StepKernel.Entry(key, width, ceiling, allNodes ^ firstNodes)) * EntryMultiplier;
        }
        return hash >> 32;
    }
}
