namespace Flowrel.Methods.Resilience;

/// <summary>When a disturbance strikes, and when each of its stages ends.</summary>
/// <param name="Ends">The end of each stage that has a duration.</param>
internal sealed record StageSchedule(double Start, StageEnd[] Ends)
{
    /// <summary>The schedule of each disturbance. Summing random durations is slow, so equal sums are made only once.</summary>
    public static StageSchedule[] Of(Disturbance[] disturbances, double horizon, CancellationToken cancellation)
    {
        Dictionary<(DurationDistribution, ParametricDuration), DurationDistribution> sums = [];
        return Array.ConvertAll(disturbances, Schedule);

        StageSchedule Schedule(Disturbance disturbance)
        {
            // Fixed times add as decimals, so that a stage of 0.2 from 0.1 is over at exactly the time 0.3.
            decimal earliest = disturbance.At;
            DurationDistribution? delay = null;
            List<StageEnd> ends = [];
            foreach (StageDuration duration in disturbance.Stages.Select(stage => stage.Duration).OfType<StageDuration>())
            {
                (decimal fixedPart, ParametricDuration? randomPart) = ParametricDuration.Split(duration);
                earliest += fixedPart;
                if (randomPart is not null)
                    delay = delay is null ? randomPart : Sum(delay, randomPart);
                ends.Add(new StageEnd(Timeline.ToTime(earliest), delay));
            }
            return new StageSchedule(Timeline.ToTime(disturbance.At), [.. ends]);
        }

        DurationDistribution Sum(DurationDistribution first, ParametricDuration second)
        {
            if (!sums.ContainsKey((first, second)))
                sums[(first, second)] = new DurationSum(first, second, horizon, cancellation);
            return sums[(first, second)];
        }
    }
}

/// <summary>The time at which a stage ends: its earliest time plus a random delay, if there is one.</summary>
internal sealed record StageEnd(double Earliest, DurationDistribution? Delay)
{
    /// <summary>The probability that the end comes after a time.</summary>
    public double ProbabilityAfter(double time)
    {
        if (time < Earliest)
            return 1;
        if (Delay is null)
            return 0;
        return time == Earliest ? 1 : Delay.Survival(time - Earliest);
    }
}
