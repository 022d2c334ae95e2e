using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>The methods that estimate the reliability by sampling.</summary>
internal static class EstimateMethods
{
    public const string Crude = "crude";

    /// <summary>Importance sampling, which is for rare failures. It has nothing to do with the importance of components.</summary>
    public const string RareEvent = "importance";

    public static readonly MethodTable<Func<LevelSamples, ProblemFeatures, Estimator>> Table = new(
        general: Crude,
        new(Crude, ProblemFeatures.Traffic | ProblemFeatures.Events, StartCrude),
        new(RareEvent, ProblemFeatures.Traffic | ProblemFeatures.Events, StartRareEvent));

    /// <summary>An estimator for each level.</summary>
    /// <param name="method">Null leaves the choice to <c>auto</c>, which starts crudely and may turn to the other method.</param>
    public static Estimator[] Start(string? method, ProblemFeatures features, IEnumerable<LevelState> levels, SamplingGoal goal, long seed)
    {
        Func<LevelSamples, ProblemFeatures, Estimator> start = Table.For(method ?? Crude, features);
        if (method is null && Table.Takes(RareEvent, features))
            start = StartAuto;
        return [.. levels.Select(level => start(new LevelSamples(level, goal, seed), features))];
    }

    /// <summary>The sampler behind an estimate: <c>crude</c>, <c>stratified</c>, <c>cuts</c> or <c>tilted</c>.</summary>
    public static string Sampler(Estimator estimator) => estimator switch
    {
        AutoEstimator auto => Sampler(auto.Chosen),
        RareEventContest contest => Sampler(contest.Chosen),
        EventStrataEstimator { WithoutEvents: { } part } => Sampler(part),
        RareEventEstimator rare => rare.Sampler,
        _ => Crude,
    };

    /// <summary>The method to name for all levels together.</summary>
    public static string Name(IEnumerable<Estimator> estimators) => estimators.All(one => Sampler(one) == Crude) ? Crude : RareEvent;

    private static Estimator StartCrude(LevelSamples samples, ProblemFeatures features) => features.HasFlag(ProblemFeatures.Events)
        ? new EventStrataEstimator(samples, part => new CrudeEstimator(part))
        : new CrudeEstimator(samples);

    private static Estimator StartRareEvent(LevelSamples samples, ProblemFeatures features) =>
        features.HasFlag(ProblemFeatures.Events) ? new RareEventContest(samples) : new RareEventEstimator(samples);

    private static AutoEstimator StartAuto(LevelSamples samples, ProblemFeatures features) =>
        new(StartCrude(samples, features), later => StartRareEvent(later, features));
}
