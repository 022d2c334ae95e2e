namespace Flowrel.Methods.Sweeps;

/// <summary>Keeps a layer small by merging its light tables, which turns a sweep's result into a bound.</summary>
/// <remarks>
/// The flow only grows with a table's entries, so the entrywise minimum of some tables gives a lower bound for all of them, and the
/// maximum an upper one. Tables merge with those that agree on the cuts which cross the frontier once, since those are the likeliest.
/// </remarks>
internal static unsafe class LayerRelaxation
{
    public static void Apply(Sweep sweep, int width, long ceiling, int mostTables, bool lower)
    {
        if (sweep.Count <= mostTables)
            return;
        List<nint> tables = sweep.Tables();
        double[] masses = [.. tables.Select(table => *(double*)table)];
        Array.Sort(masses);
        double light = masses[^((mostTables / 2) + 1)];

        var groups = new nint[(mostTables + 1) / 2];
        List<nint> kept = [];
        foreach (nint table in tables)
        {
            if (*(double*)table <= light)
            {
                ref nint group = ref groups[Signature((ulong*)table + 1, sweep.Words, width, ceiling) % (ulong)groups.Length];
                if (group != 0)
                {
                    sweep.Blend((ulong*)group, (ulong*)table, lower);
                    continue;
                }
                group = table;
            }
            kept.Add(table);
        }
        sweep.Retain(kept);
    }

    private static ulong Signature(ulong* key, int words, int width, long ceiling)
    {
        ulong hash = words > StepKernel.KeyWords(width, ceiling) ? key[words - 1] * 0xD6E8FEB86659FD93 : 0;
        for (int node = 0, all = (1 << width) - 1; node < width; node++)
        {
            int first = (1 << node) - 1;
            hash = (hash + (ulong)StepKernel.Entry(key, width, ceiling, first)) * 0x9E3779B97F4A7C15;
            hash = (hash + (ulong)StepKernel.Entry(key, width, ceiling, all ^ first)) * 0x9E3779B97F4A7C15;
        }
        return hash >> 32;
    }
}
