using Flowrel.Execution;
using Flowrel.Methods.Refining;

namespace Flowrel.Analyses;

/// <summary>Narrows the range between a load that meets the target and one that misses it, until they are neighbouring steps.</summary>
/// <remarks>
/// The reliability falls as the load rises, so each verdict moves one end. The next load is where a line through the log odds of the
/// probes crosses the target. They are a staircase that only looks smooth from afar, so the range is halved wherever that gains little.
/// A load whose reliability is very near the target may be slow to decide. It is then left open while loads on both sides of it narrow
/// the range, and gets more effort afterwards, so that a search which is cut short has a narrow range to show.
/// </remarks>
/// <param name="samples">Whether samples may decide a load, and not only proofs.</param>
/// <param name="effort">The <see cref="WorkSteps"/> that a probe may take at first.</param>
internal sealed class LoadSearch(LoadAxis axis, LoadProbes probes, ReliabilityTarget target, bool samples, double effort)
{
    /// <summary>When no probe can go on within the effort, that grows by this factor.</summary>
    private const double EffortGrowth = 4;

    /// <summary>While the range lacks an end, the load moves by a factor that is squared each time, between these two.</summary>
    private const decimal FirstFactor = 1.25m, MaxFactor = 1000;

    /// <summary>A range whose ends differ by more than this factor is halved on a logarithmic scale.</summary>
    private const decimal WideRatio = 8;

    /// <summary>A range must have halved over so many probes, or the next one halves it.</summary>
    private const int ProbesPerHalving = 2;

    /// <summary>The first load beside an open one is this share of the way to the end of the range.</summary>
    private const decimal FlankShare = 0.125m;

    /// <summary>Interpolation is rounded to so many parts, so that machines whose logarithms differ in the last bit choose alike.</summary>
    private const double InterpolationParts = 1 << 16;

    /// <summary>The width of the range before each load that was chosen within it.</summary>
    private readonly List<decimal> widths = [];

    /// <summary>The loads that were chosen within the range, in turn.</summary>
    private readonly List<decimal> chosen = [];

    private decimal factor = FirstFactor;

    /// <summary>The largest load that was found to meet the target. A load of 0 always does.</summary>
    public decimal Met { get; private set; }

    /// <summary>The least load above that which was found to miss it, if any.</summary>
    public decimal? Missed { get; private set; }

    /// <summary>The largest load that may yet meet the target, if there is one.</summary>
    public decimal? Highest => Missed is { } missed ? axis.Steps.Previous(missed) : null;

    public bool IsFinished => Met == axis.Ceiling || Met == Highest;

    /// <summary>The loads within the range that have a probe but no verdict, ascending.</summary>
    public decimal[] Open() => [.. probes.Loads.Where(load => load > Met && !(load >= Missed))];

    /// <summary>Goes on until it is finished, or no probe can go further, or the session ends.</summary>
    public RoundEnding Run(Session session)
    {
        RoundEnding ending = RoundEnding.Finished;
        TakeVerdicts();
        while (!IsFinished && ending is not (RoundEnding.OutOfTime or RoundEnding.Cancelled))
        {
            decimal[] open = Open();
            Refinement? cheapest = open.Select(MethodAt).Where(one => !one.IsDone).MinBy(one => one.SpentAfterNext);
            if (cheapest is not null && (cheapest.Spent == 0 || cheapest.SpentAfterNext <= effort))
                ending = cheapest.Step(session);
            else if ((open.Length == 0 ? NextLoad() : LoadBeside(open[0], open[^1])) is { } load)
                probes.At(load);
            else if (cheapest is not null)
                effort *= EffortGrowth;
            else
                break;
            TakeVerdicts();
        }
        return ending;
    }

    private Refinement MethodAt(decimal load) => samples ? probes.At(load).Estimator : probes.At(load);

    /// <summary>Moves the ends of the range. A proof goes before samples that contradict it.</summary>
    public void TakeVerdicts()
    {
        Met = 0;
        Missed = null;
        Take(probe => probe.ProvenVerdict);
        if (samples)
            Take(probe => probe.SampledVerdict);

        void Take(Func<LoadProbe, bool?> verdictOf)
        {
            foreach (decimal load in Open())
            {
                bool? verdict = verdictOf(probes.At(load));
                if (verdict == true && !(load > Missed))
                    Met = load;
                else if (verdict == false && !(load > Missed))
                    Missed = load;
            }
        }
    }

    private decimal NextLoad()
    {
        decimal load = Met == 0 && Missed is null ? axis.Start : Aim();
        load = Math.Min(axis.Ceiling, axis.Steps.Between(load, Met, Missed));
        chosen.Add(load);
        return load;
    }

    private decimal Aim()
    {
        if (Missed is not { } missed)
            return Math.Min(Met * NextFactor(), Crossing(Met, Met * MaxFactor) ?? decimal.MaxValue);
        if (Met == 0)
            return missed / NextFactor();
        if (missed > WideRatio * Met)
            return Met * (decimal)Math.Sqrt((double)missed / (double)Met);
        widths.Add(missed - Met);
        bool hasHalved = widths.Count <= ProbesPerHalving || 2 * widths[^1] <= widths[^(ProbesPerHalving + 1)];
        return (hasHalved ? Crossing(Met, missed) : null) ?? (Met + missed) / 2;
    }

    private decimal NextFactor()
    {
        decimal present = factor;
        factor = Math.Min(MaxFactor, Math.Round(factor * factor, 1));
        return present;
    }

    /// <summary>Where the target is expected to be crossed within a range: by the last two probes, or else by its ends.</summary>
    private decimal? Crossing(decimal low, decimal high)
    {
        decimal? byLast = chosen.Count >= 2 ? LineThrough(chosen[^2], chosen[^1]) : null;
        return byLast ?? (high == Missed ? LineThrough(low, high) : null);

        decimal? LineThrough(decimal first, decimal second)
        {
            double atFirst = target.LogOddsRatio(probes.At(first).Guess), atSecond = target.LogOddsRatio(probes.At(second).Guess);
            double crossing = (double)(first - low) + ((double)(second - first) * atFirst / (atFirst - atSecond));
            double share = Math.Round(InterpolationParts * crossing / (double)(high - low)) / InterpolationParts;
            return double.IsFinite(atFirst - atSecond) && share is >= 0 and <= 1 ? low + ((decimal)share * (high - low)) : null;
        }
    }

    /// <summary>A load between the open ones and an end of the range, if that side is wide beside the span of the open ones.</summary>
    private decimal? LoadBeside(decimal firstOpen, decimal lastOpen)
    {
        decimal span = lastOpen - firstOpen;
        decimal share = span == 0 ? FlankShare : 0.5m;
        if (axis.Steps.Next(Met) < firstOpen && 2 * (firstOpen - Met) > span)
            return axis.Steps.Between(firstOpen - (share * (firstOpen - Met)), Met, firstOpen);
        if (Missed is not { } missed)
            return lastOpen < axis.Ceiling ? Math.Min(axis.Ceiling, axis.Steps.Next(lastOpen * NextFactor())) : null;
        if (axis.Steps.Next(lastOpen) < missed && 2 * (missed - lastOpen) > span)
            return axis.Steps.Between(lastOpen + (share * (missed - lastOpen)), lastOpen, missed);
        return null;
    }
}
