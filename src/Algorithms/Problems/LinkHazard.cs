using Flowrel.Numerics;

namespace Flowrel.Problems;

/// <summary>A hit that an outcome may deal a link.</summary>
/// <param name="Event">Its position in <see cref="Problem.Events"/>.</param>
/// <param name="Chance">The probability of the hit, given the outcome: above 0.</param>
/// <param name="Miss">What that leaves of 1, with all its digits.</param>
/// <param name="Fall">Its position in <see cref="LinkHazard.Falls"/>.</param>
/// <param name="Guard">
/// Another event that must happen too, or <see cref="NoGuard"/>. It stands for "the link is still exposed to this event", which a design
/// may change. It has one outcome and no hits of its own, and guards all hits of one event on a link. Only a guard that is certain one way
/// or the other may serve several links.
/// </param>
internal readonly record struct LinkHit(
    [property: WireName("event")] int Event,
    [property: WireName("outcome")] int Outcome,
    [property: WireName("chance")] double Chance,
    [property: WireName("miss")] double Miss,
    [property: WireName("fall")] int Fall,
    [property: WireName("guard")] int Guard = LinkHit.NoGuard)
{
    public const int NoGuard = -1;
}

/// <summary>What events can do to one link.</summary>
/// <remarks>
/// The link's probabilities are then those of its <em>own</em> state, and a hit moves it from there to a lower one. An <em>exposure</em>
/// has the probability that each fall is the deepest that the link takes, and last the probability that it takes none.
/// </remarks>
/// <param name="Falls">For each kind of hit, the state that each own state falls to. Each is nowhere above the next.</param>
/// <param name="Hits">Ordered by event and then by outcome.</param>
internal sealed record LinkHazard(
    [property: WireName("falls")] int[][] Falls,
    [property: WireName("hits")] LinkHit[] Hits)
{
    /// <summary>The state that an own state falls to. The position past the last fall leaves it as it is.</summary>
    public int StateAfter(int fall, int state) => fall < Falls.Length ? Falls[fall][state] : state;

    /// <summary>The exposure to hits whose outcomes have happened.</summary>
    public double[] ExposureTo(ReadOnlySpan<LinkHit> hits)
    {
        var exposure = new double[Falls.Length + 1];
        exposure[^1] = 1;
        foreach (LinkHit hit in hits)
        {
            for (int milder = hit.Fall + 1; milder < exposure.Length; milder++)
            {
                exposure[hit.Fall] += Underflow.Product(exposure[milder], hit.Chance);
                exposure[milder] = Underflow.Product(exposure[milder], hit.Miss);
            }
        }
        return exposure;
    }

    /// <summary>The exposure when nothing is known of the events.</summary>
    public double[] MarginalExposure(ProblemEvent[] events)
    {
        double[] exposure = ExposureTo([]);
        for (int first = 0, end = 0; first < Hits.Length; first = end)
        {
            while (end < Hits.Length && Hits[end].Event == Hits[first].Event)
                end++;
            exposure = Deeper(exposure, ExposureToEvent(Hits.AsSpan(first..end), events));
        }
        return exposure;
    }

    /// <summary>The distribution of the link's state under an exposure, from that of its own state or from any weights.</summary>
    public double[] Apply(double[] exposure, double[] own)
    {
        var sums = new CompensatedSum[own.Length];
        for (int fall = 0; fall < exposure.Length; fall++)
        {
            for (int state = 0; state < own.Length && exposure[fall] > 0; state++)
                sums[StateAfter(fall, state)].Add(Underflow.Product(exposure[fall], own[state]));
        }
        return Array.ConvertAll(sums, sum => sum.Value);
    }

    /// <summary>The highest state that the link can be in under an exposure, whatever its own probabilities.</summary>
    public int TopState(double[] exposure) => StateAfter(Array.FindLastIndex(exposure, share => share > 0), Falls[0].Length - 1);

    /// <summary>The exposure that two independent ones make together.</summary>
    private static double[] Deeper(double[] a, double[] b)
    {
        var both = new double[a.Length];
        double aMilder = 0, bMilder = 0;
        for (int fall = both.Length - 1; fall >= 0; fall--)
        {
            bMilder += b[fall];
            both[fall] = Underflow.Product(a[fall], bMilder) + Underflow.Product(b[fall], aMilder);
            aMilder += a[fall];
        }
        return both;
    }

    /// <param name="hits">All hits of one event.</param>
    private double[] ExposureToEvent(ReadOnlySpan<LinkHit> hits, ProblemEvent[] events)
    {
        ProblemEvent cause = events[hits[0].Event];
        double[] guard = (hits[0].Guard == LinkHit.NoGuard ? ProblemEvent.Certain : events[hits[0].Guard]).Probabilities;
        var sums = new CompensatedSum[Falls.Length + 1];
        for (int outcome = ProblemEvent.NoOutcome, first = 0, end = 0; outcome < cause.Shares.Length; outcome++, first = end)
        {
            while (end < hits.Length && hits[end].Outcome == outcome)
                end++;
            double probability = Underflow.Product(guard[ProblemEvent.Happens], cause.ProbabilityOf(outcome));
            double[] given = ExposureTo(hits[first..end]);
            for (int fall = 0; fall < sums.Length; fall++)
                sums[fall].Add(Underflow.Product(probability, given[fall]));
        }
        sums[^1].Add(guard[ProblemEvent.DoesNotHappen]);
        return Array.ConvertAll(sums, sum => sum.Value);
    }
}
