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

    public static readonly MethodTable<Func<LevelSamples, Estimator>> Table = new(
        general: Crude,
        new(Crude, ProblemFeatures.Traffic, samples => new CrudeEstimator(samples)),
        new(RareEvent, ProblemFeatures.Traffic, samples => new RareEventEstimator(samples)));

    /// <summary>An estimator for each level.</summary>
    /// <param name="method">Null leaves the choice to <c>auto</c>, which starts crudely and may turn to the other method.</param>
    public static Estimator[] Start(string? method, ProblemFeatures features, IEnumerable<LevelState> levels, SamplingGoal goal, long seed)
    {
        Func<LevelSamples, Estimator> start = Table.For(method ?? Crude, features);
        if (method is null && Table.Takes(RareEvent, features))
            start = samples => new AutoEstimator(samples);
        return [.. levels.Select(level => start(new LevelSamples(level, goal, seed)))];
    }

    /// <summary>The sampler behind an estimate: <c>crude</c>, <c>stratified</c>, <c>cuts</c> or <c>tilted</c>.</summary>
    public static string Sampler(Estimator estimator) => estimator switch
    {
        AutoEstimator auto => Sampler(auto.Chosen),
        RareEventEstimator rare => rare.Sampler,
        _ => Crude,
    };

    /// <summary>The method to name for all levels together.</summary>
    public static string Name(IEnumerable<Estimator> estimators) => estimators.All(one => Sampler(one) == Crude) ? Crude : RareEvent;
}
