using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using static System.FormattableString;

namespace Flowrel;

/// <summary>Asks for the reliability by sampling, with a confidence interval.</summary>
/// <remarks>
/// It stops at the first of <see cref="RelativeError"/>, <see cref="Samples"/> and <see cref="Request.Time"/> that is given; with none,
/// at a relative error of 0.01 or after 60 seconds. When it is cancelled, it returns what it has.
/// </remarks>
public sealed record EstimateRequest : Request<EstimateResult>
{
    /// <summary>The goal where the request gives none: about two digits of Q.</summary>
    internal const double UsualRelativeError = 0.01;

    /// <summary>Stop when the standard error is at most this share of the unreliability.</summary>
    public double? RelativeError { get; init; }

    /// <summary>Stop after so many samples at each level.</summary>
    public long? Samples { get; init; }

    /// <summary>How often the interval should hold the true value. The default is 0.95.</summary>
    public double? Confidence { get; init; }

    /// <summary>Fixes the result, on any number of threads or workers, unless time ends it. The default is drawn at random.</summary>
    public long? Seed { get; init; }

    internal override bool PoolsCommodities => true;

    internal override MethodTable Methods => EstimateMethods.Table;

    internal override void Check(Network network)
    {
        base.Check(network);
        if (RelativeError is { } error && error is not (> 0 and < 1))
            throw new InputException(
                Invariant($"--relative-error is {error}. Give a share above 0 and below 1, such as 0.01 for 1%."));
        RequestedSamples.Check(Samples);
        if (Confidence is { } confidence && confidence is not (> 0 and < 1))
            throw new InputException(
                Invariant($"--confidence is {confidence}. Give a probability above 0 and below 1, such as 0.95."));
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override EstimateResult Answer(Network network, Session session)
    {
        bool hasNoEnd = RelativeError is null && Samples is null && Time is null;
        var goal = new SamplingGoal(hasNoEnd ? UsualRelativeError : RelativeError, Samples, Confidence ?? SamplingGoal.DefaultConfidence);
        if (hasNoEnd)
            session = session with { Deadline = WorkSteps.UsualSeconds };
        var prepared = PreparedNetwork.For(network, this);
        var levels = DemandLevels.For(prepared, this);
        string? method = Methods.Chosen(Method);
        Estimator[] estimators = method == EstimateMethods.Crude && prepared.Network.Events.Count > 0
            ? StartWithAllEvents(prepared.Network, levels.Demands, goal)
            : EstimateMethods.Start(method, prepared.Features, prepared.LevelsAt(levels.Demands), goal, Seed!.Value);

        RoundEnding ending = Refinement.Run(estimators, session);
        if (estimators.FirstOrDefault(one => one is { Answer: null, LimitMessage: not null }) is { } stuck)
            throw new LimitException(stuck.LimitMessage!);
        EstimateLevel[] answers = [.. estimators.Select(estimator => Describe(estimator, ending))];
        if (answers.All(level => level.IsUnknown))
        {
            session.Cancellation.ThrowIfCancellationRequested();
            throw new LimitException("no sample was finished in the time allowed. Allow more --time.");
        }
        return new()
        {
            Method = method ?? EstimateMethods.Name(estimators),
            Levels = answers,
            Confidence = goal.Confidence,
            Seed = Seed!.Value,
            ExpectedFlow = levels.ExpectedFlow([.. answers.Select(level => level.Reliability)]),
        };
    }

    private static EstimateLevel Describe(Estimator estimator, RoundEnding ending)
    {
        LevelSamples samples = estimator.Samples;
        ReliabilityAnswer answer = estimator.Answer ?? ReliabilityAnswer.Between(samples.Level.Proven);
        (double works, double fails) = answer.Shown();
        // Rounding can leave the value just outside its interval, which is then widened to hold it.
        ReliabilityBounds interval = answer.Interval;
        double lower = Math.Min(works, interval.WorksLow);
        double upper = Math.Max(works, interval.WorksHigh);
        return new(samples.Level.Demand, works, fails, answer.StandardError, lower, upper, samples.Drawn)
        {
            Basis = answer.Basis,
            UnreliabilityLower = Math.Min(fails, interval.FailsLow),
            UnreliabilityUpper = Math.Max(fails, interval.FailsHigh),
            Sampler = EstimateMethods.Sampler(estimator),
            StoppedBy = StoppedBy(estimator, ending),
        };
    }

    private static string StoppedBy(Estimator estimator, RoundEnding ending)
    {
        if (!estimator.IsDone || estimator.LimitMessage is not null)
            return Refinement.Cause(ending);
        if (estimator.Samples.Goal.GrowthNeeded(estimator.Answer) <= 1)
            return "relative-error";
        return estimator.Samples.Left <= 0 ? "samples" : "exact";
    }

    /// <summary>Crude samples would miss a rare event that has become part of one link's distribution, so none is folded in.</summary>
    private Estimator[] StartWithAllEvents(Network network, IReadOnlyList<Demand> demands, SamplingGoal goal)
    {
        var unfolded = new PreparedNetwork(network);
        IEnumerable<LevelState> levels = demands.Select(demand => new LevelState(demand, unfolded.At, reduce: false));
        return EstimateMethods.Start(EstimateMethods.Crude, unfolded.Features, levels, goal, Seed!.Value);
    }
}
