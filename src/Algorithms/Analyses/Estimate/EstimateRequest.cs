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
    internal const double UsualConfidence = 0.95, UsualRelativeError = 0.01;

    /// <summary>Stop when the standard error is at most this share of the unreliability.</summary>
    public double? RelativeError { get; init; }

    /// <summary>Stop after so many samples at each level.</summary>
    public long? Samples { get; init; }

    /// <summary>How often the interval should hold the true value. The default is 0.95.</summary>
    public double? Confidence { get; init; }

    /// <summary>Fixes the result, on any number of threads or workers, unless time ends it. The default is drawn at random.</summary>
    public long? Seed { get; init; }

    internal override bool PoolsCommodities => true;

    internal override void Check(Network network)
    {
        base.Check(network);
        EstimateMethods.Table.Chosen(Method);
        if (RelativeError is { } error && error is not (> 0 and < 1))
            throw new InputException(
                Invariant($"--relative-error is {error}. Give a share above 0 and below 1, such as 0.01 for 1%."));
        SampleRounds.Check(Samples);
        if (Confidence is { } confidence && confidence is not (> 0 and < 1))
            throw new InputException(
                Invariant($"--confidence is {confidence}. Give a probability above 0 and below 1, such as 0.95."));
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override EstimateResult Answer(Network network, Session session)
    {
        bool usual = RelativeError is null && Samples is null && Time is null;
        var goal = new SamplingGoal(usual ? UsualRelativeError : RelativeError, Samples, Confidence ?? UsualConfidence);
        var prepared = PreparedNetwork.For(network, this);
        var levels = DemandLevels.For(prepared, this);
        string? method = EstimateMethods.Table.Chosen(Method);
        Estimator[] estimators = EstimateMethods.Start(method, LevelState.All(prepared, levels.Demands), goal, Seed!.Value);
        RoundEnding ending = Refinement.Run(estimators, usual ? session with { Deadline = WorkSteps.UsualSeconds } : session);
        if (estimators.FirstOrDefault(one => one is { Best: null, Limit: not null }) is { } stuck)
            throw new LimitException(stuck.Limit!);

        EstimateLevel[] answers = [.. estimators.Select(estimator => Describe(estimator, ending))];
        return new()
        {
            Method = method ?? EstimateMethods.Name(estimators),
            Levels = answers,
            Confidence = goal.Confidence,
            Seed = Seed.Value,
            ExpectedFlow = levels.ExpectedFlow([.. answers.Select(level => level.Reliability)]),
        };
    }

    private static EstimateLevel Describe(Estimator estimator, RoundEnding ending)
    {
        LevelSamples survey = estimator.Survey;
        (Chance chance, double error, ReliabilityBounds interval) = estimator.Best ?? Estimate.Between(survey.Level.Proven);
        var rounded = ReliabilityLevel.Exactly(survey.Level.Demand, chance);
        (double works, double fails) = (rounded.Reliability, rounded.Unreliability);
        return new(rounded.Demand, works, fails, error, Math.Min(works, interval.WorksLow), Math.Max(works, interval.WorksHigh),
            survey.Drawn)
        {
            UnreliabilityLower = Math.Min(fails, interval.FailsLow),
            UnreliabilityUpper = Math.Max(fails, interval.FailsHigh),
            Sampler = EstimateMethods.Sampler(estimator),
            StoppedBy = !estimator.IsDone || estimator.Limit is not null ? Refinement.Cause(ending)
                : survey.Goal.Shortfall(estimator.Best) <= 1 ? "relative-error"
                : survey.Left <= 0 ? "samples" : "exact",
        };
    }
}
