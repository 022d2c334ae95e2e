using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The load of one sink over the levels of a request.</summary>
/// <param name="Mean">Its mean over the hours.</param>
/// <param name="LoadedShare">The share of the hours in which it is above 0.</param>
/// <param name="IsReached">Whether any path leads to it.</param>
internal sealed record SinkLoad(double Mean, double Peak, double LoadedShare, bool IsReached)
{
    /// <summary>The load of each sink of a model.</summary>
    public static SinkLoad[] OfAll(LoadModel model, PeriodLevels levels)
    {
        HashSet<int> linked = [.. model.Template.Links.Select(link => link.Component)];
        // The sinks without a column all rise and fall together, so the levels are gone through once for all of them.
        SinkLoad unit = Of(model, new(Limit: 1, Column: -1, FollowsLoad: true), levels);
        return Arrays.Create(model.Sinks.Length, position =>
        {
            VaryingSink sink = model.Sinks[position];
            SinkLoad load = sink.Column >= 0 ? Of(model, sink, levels) : unit.Times((double)sink.Limit);
            return load with { IsReached = linked.Contains(position) };
        });
    }

    /// <summary>The limit of a sink at a level, where the demand follows the limits.</summary>
    public static double At(LoadModel model, VaryingSink sink, LoadLevel level) => (double)model.Scale
        * (sink.Column >= 0 ? (double)level.Columns[sink.Column] : (double)sink.Limit * (double)level.Load / (double)model.ReferenceLoad);

    private static SinkLoad Of(LoadModel model, VaryingSink sink, PeriodLevels levels)
    {
        double energy = 0, peak = 0, loadedHours = 0, hours = 0;
        for (int level = 0; level < levels.Count; level++)
        {
            double load = At(model, sink, levels[level]);
            energy += levels.Hours[level] * load;
            peak = Math.Max(peak, load);
            loadedHours += load > 0 ? levels.Hours[level] : 0;
            hours += levels.Hours[level];
        }
        return hours > 0 ? new(energy / hours, peak, loadedHours / hours, IsReached: true) : new(0, 0, 0, IsReached: true);
    }

    private SinkLoad Times(double factor) => new(factor * Mean, factor * Peak, factor > 0 ? LoadedShare : 0, IsReached);
}
