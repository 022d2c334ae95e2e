using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates Q in two strata: that no event happens, and that some event does.</summary>
/// <remarks>
/// The first has independent links, so any estimator takes it. The second is an <see cref="ImposedEventEstimator"/>'s, and gets its
/// samples however rare the events are. The strata are independent, so their errors add in squares, and so do the distances to the
/// ends of their intervals (Zou and Donner, 2008).
/// </remarks>
/// <param name="startWithoutEvents">Makes the estimator of the first stratum.</param>
internal sealed class EventStrataEstimator(LevelSamples levelSamples, Func<LevelSamples, Estimator> startWithoutEvents)
    : Estimator(levelSamples)
{
    /// <summary>The stratum whose error matters less still gets one sample for every so many of the other's.</summary>
    private const double MaxSampleRatio = 4;

    /// <summary>Those that are possible, the likelier first. The first step makes them, since that takes the level's problem.</summary>
    private Stratum[] strata = [];

    /// <summary>The estimator of the first stratum, if that has been made.</summary>
    public Estimator? WithoutEvents { get; private set; }

    public override double Spent => strata.Sum(stratum => stratum.Estimator.Spent);

    public override double SpentAfterNext => Next?.Estimator is { } next ? Spent - next.Spent + next.SpentAfterNext : Spent;

    public override bool IsDone => base.IsDone || (strata.Length > 0 && Next is null);

    /// <summary>The stratum in which work lowers the error most, unless another has fallen far behind; null if all are done.</summary>
    private Stratum? Next
    {
        get
        {
            Stratum[] open = Array.FindAll(strata, stratum => !stratum.Estimator.IsDone);
            Stratum? neediest = open.MaxBy(stratum => stratum.Error / Math.Sqrt(1 + Effort(stratum)));
            return Array.Find(open, stratum => MaxSampleRatio * stratum.Drawn < neediest!.Drawn) ?? neediest;
        }
    }

    public override RoundEnding Step(Session session)
    {
        if (strata.Length == 0)
            strata = MakeStrata();
        Stratum[] unsampled = Array.FindAll(strata, stratum => stratum.Estimator is { Answer: null, IsDone: false });
        RoundEnding ending = RoundEnding.Finished;
        foreach (Stratum stratum in unsampled.Length > 0 ? unsampled : [Next!])
        {
            if (ending == RoundEnding.Finished && Samples.Left > 0)
                ending = Step(stratum, session);
        }
        if (Array.Exists(strata, stratum => stratum.Estimator.Answer is not null))
            Answer = Combined();
        IsExact = Answer?.Basis == Basis.Exact;
        if (Next is null)
            LimitMessage = strata.Select(stratum => stratum.Estimator.LimitMessage).FirstOrDefault(message => message is not null);
        return ending;
    }

    /// <summary>What a stratum has taken of that which is scarce: samples if their number is limited, and otherwise work.</summary>
    private double Effort(Stratum stratum) => Samples.Goal.Samples is null ? stratum.Estimator.Spent : stratum.Drawn;

    private RoundEnding Step(Stratum stratum, Session session)
    {
        long before = Samples.Drawn;
        stratum.Estimator.Samples.EnoughGrowth = GrowthNeeded;
        RoundEnding ending = stratum.Estimator.Step(session);
        stratum.Drawn += Samples.Drawn - before;
        return ending;
    }

    private Stratum[] MakeStrata()
    {
        LevelState level = Samples.Level;
        var table = OutcomeTable.Of(level.Problem);
        WithoutEvents = startWithoutEvents(Samples.ForPart(new(level.Demand, _ => level.Problem.WithoutEvents(), reduce: true)));
        var withEvents = new ImposedEventEstimator(Samples.ForPart(level));
        Stratum[] both = [new(table.AllQuiet, WithoutEvents), new(table.FirstToHappen.Sum(), withEvents)];
        return [.. both.Where(stratum => stratum.Probability > 0).OrderByDescending(stratum => stratum.Probability)];
    }

    private ReliabilityAnswer Combined()
    {
        var value = new Chance(Sum(answer => answer.Value.Works), Sum(answer => answer.Value.Fails));
        if (Array.TrueForAll(strata, stratum => stratum.Answer.Basis == Basis.Exact))
            return ReliabilityAnswer.Exact(value);
        double low = value.Fails - RootOfSquares(answer => answer.Value.Fails - answer.Interval.FailsLow);
        double high = value.Fails + RootOfSquares(answer => answer.Interval.FailsHigh - answer.Value.Fails);
        ReliabilityBounds interval = ReliabilityBounds.OnUnreliability(Math.Max(0, low), Math.Min(1, high)).Widened(Samples.Level.Error);
        var estimate = ReliabilityAnswer.Sampled(value, RootOfSquares(answer => answer.StandardError), interval);
        return estimate with { Unchecked = WithoutEvents!.Answer?.Unchecked ?? false };

        double Sum(Func<ReliabilityAnswer, double> part) => strata.Sum(stratum => stratum.Probability * part(stratum.Answer));

        double RootOfSquares(Func<ReliabilityAnswer, double> part) =>
            strata.Aggregate(0.0, (root, stratum) => double.Hypot(root, stratum.Probability * part(stratum.Answer)));
    }

    private sealed record Stratum(double Probability, Estimator Estimator)
    {
        public long Drawn { get; set; }

        /// <summary>What is known given the stratum, which before its first sample is nothing.</summary>
        public ReliabilityAnswer Answer => Estimator.Answer ?? ReliabilityAnswer.Between(ReliabilityBounds.Unknown);

        public double Error => Probability * Answer.StandardError;
    }
}
