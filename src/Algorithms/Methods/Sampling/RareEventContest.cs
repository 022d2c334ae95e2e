using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates rare failures of a network with events by whichever of two ways proves cheaper.</summary>
/// <remarks>
/// A <see cref="RareEventEstimator"/> takes links and events together, and so finds an event that matters only with a rare failure of a
/// link. It does poorly where the network is too wide, or where one event makes very many cuts too small. There an
/// <see cref="EventStrataEstimator"/> does well, since it leaves the events out of the cuts. The one behind still gets some effort.
/// </remarks>
internal sealed class RareEventContest(LevelSamples levelSamples) : Estimator(levelSamples)
{
    /// <summary>How many times more effort the leader gets.</summary>
    private const double Advantage = 4;

    /// <summary>An estimate may lie below the other's interval by chance, but hardly by this ratio.</summary>
    private const double RefutingRatio = 1.25;

    private readonly RareEventEstimator together = new(levelSamples);
    private readonly EventStrataEstimator apart = new(levelSamples.ForPart(levelSamples.Level), part => new RareEventEstimator(part));

    public override ReliabilityAnswer? Answer => Chosen.Answer;

    public override double Spent => together.Spent + apart.Spent;

    public override double SpentAfterNext => Spent - Next.Spent + Next.SpentAfterNext;

    public override bool IsDone => (together.IsDone && !IsApartOpen) || (Chosen.IsDone && Chosen.LimitMessage is null);

    /// <summary>The one whose estimate is given: that with the narrower interval, unless the other shows that it misses failures.</summary>
    public Estimator Chosen
    {
        get
        {
            if (together.Answer is not { } first || apart.Answer is not { } second)
                return apart.Answer is null ? together : apart;
            if (together.GrowthNeeded <= 1 || first.Basis == Basis.Exact || Refutes(first, second))
                return together;
            return Refutes(second, first) || second.Interval.Gap < first.Interval.Gap ? apart : together;
        }
    }

    /// <summary>A reduction may leave a level without events.</summary>
    private bool IsApartOpen => !apart.IsDone && Samples.Level.Problem.HasEvents;

    private Estimator Next
    {
        get
        {
            if (together.Spent == 0 || !IsApartOpen)
                return together;
            if (apart.Spent == 0 || together.IsDone)
                return apart;
            double effortRatio = Cost(apart) < Cost(together) ? Advantage : 1 / Advantage;
            return apart.SpentAfterNext < effortRatio * together.SpentAfterNext ? apart : together;
        }
    }

    public override RoundEnding Step(Session session)
    {
        RoundEnding ending = Next.Step(session);
        LimitMessage = IsDone ? Chosen.LimitMessage : null;
        return ending;
    }

    private static bool Refutes(ReliabilityAnswer one, ReliabilityAnswer other) =>
        one.Interval.FailsLow > RefutingRatio * other.Value.Fails;

    /// <summary>A number that grows with the effort that an estimator would need for any given width of interval.</summary>
    private static double Cost(Estimator estimator) =>
        estimator.Answer is { } estimate ? estimate.Interval.Gap * Math.Sqrt(estimator.Spent) : double.PositiveInfinity;
}
