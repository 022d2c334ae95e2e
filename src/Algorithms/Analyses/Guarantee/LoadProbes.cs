namespace Flowrel.Analyses;

/// <summary>The probes that have been made along an axis. Equal problems share a probe, and like ones the order of their sweep.</summary>
internal sealed class LoadProbes(LoadAxis axis, ReliabilityTarget target, GuaranteeRequest request)
{
    private readonly SortedList<decimal, LoadProbe> byLoad = [];
    private readonly Dictionary<string, LoadProbe> byKey = [];
    private readonly List<LoadProbe> made = [];

    /// <summary>The loads that have a probe, ascending.</summary>
    public IList<decimal> Loads => byLoad.Keys;

    /// <summary>The probe at a load, which is made if there is none yet.</summary>
    public LoadProbe At(decimal load)
    {
        if (byLoad.TryGetValue(load, out LoadProbe? probe))
            return probe;
        string key = axis.KeyOf(load);
        if (!byKey.TryGetValue(key, out probe))
        {
            probe = Make(load);
            byKey.Add(key, probe);
        }
        byLoad.Add(load, probe);
        return probe;
    }

    private LoadProbe Make(decimal load)
    {
        var probe = new LoadProbe(axis.LevelAt(load), target, request);
        // The latest probe has the order that the most work has gone into.
        if (probe.Pruned is { } pruned && made.FindLast(earlier => earlier.Pruned?.HasOrderFor(pruned) == true) is { } like)
            pruned.TakeOrderOf(like.Pruned!);
        made.Add(probe);
        return probe;
    }
}
