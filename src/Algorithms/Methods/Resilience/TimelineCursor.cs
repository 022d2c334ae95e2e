namespace Flowrel.Methods.Resilience;

/// <summary>Reads the links' distributions from a <see cref="Timeline"/> at one time after another. It serves one thread.</summary>
internal sealed class TimelineCursor(Timeline timeline, StageSchedule[] schedules)
{
    /// <summary>A time at which nothing has happened yet.</summary>
    public const double NormalTime = -1;

    /// <summary>For each disturbance, the probability of each stage that has a duration, and then of being past them all.</summary>
    private readonly double[][] stageProbabilities = [.. schedules.Select(schedule => new double[schedule.Ends.Length + 1])];

    /// <summary>Room for the distribution of the link with the most states.</summary>
    private readonly double[] buffer = new double[timeline.ExposedLinks.Select(link => link.Normal.Length).Append(0).Max()];

    /// <summary>How many of the disturbances have struck by the present time.</summary>
    private int struck;

    public void MoveTo(double time)
    {
        for (struck = 0; struck < schedules.Length && schedules[struck].Start <= time; struck++)
        {
            StageEnd[] ends = schedules[struck].Ends;
            double[] probabilities = stageProbabilities[struck];
            double inEarlierStages = 0;
            for (int stage = 0; stage < ends.Length; stage++)
            {
                probabilities[stage] = Math.Max(0, ends[stage].ProbabilityAfter(time) - inEarlierStages);
                inEarlierStages += probabilities[stage];
            }
            probabilities[^1] = Math.Max(0, 1 - inEarlierStages);
        }
    }

    /// <summary>The distribution of a link at the present time. It is valid until the next call.</summary>
    public ReadOnlySpan<double> Distribution(ExposedLink link)
    {
        Span<double> mixture = buffer.AsSpan(0, link.Normal.Length);
        mixture.Clear();
        // The last hit governs the link, so the hits are taken from the last, each with the probability that all later ones missed.
        double laterMissed = 1;
        for (int i = link.Hits.Length - 1; i >= 0 && laterMissed > 0; i--)
        {
            (int disturbance, double[][] stages) = link.Hits[i];
            if (disturbance >= struck)
                continue;
            double[] probabilities = stageProbabilities[disturbance];
            double hit = schedules[disturbance].HitProbability;
            for (int stage = 0; stage < probabilities.Length; stage++)
                Add(mixture, laterMissed * hit * probabilities[stage], stage < stages.Length ? stages[stage] : link.Normal);
            laterMissed *= 1 - hit;
        }
        Add(mixture, laterMissed, link.Normal);
        return mixture;
    }

    private static void Add(Span<double> mixture, double weight, double[] distribution)
    {
        for (int state = 0; state < mixture.Length; state++)
            mixture[state] += weight * distribution[state];
    }
}
