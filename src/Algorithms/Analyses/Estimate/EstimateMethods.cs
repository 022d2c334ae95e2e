using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;

namespace Flowrel.Analyses;

internal static class EstimateMethods
{
    public const string Crude = "crude", Importance = "importance";

    public static readonly MethodTable<Func<LevelSamples, Estimator>> Table = new(
        (Crude, survey => new CrudeEstimator(survey)), (Importance, survey => new RareEventEstimator(survey)));

    /// <summary>An estimator for each level.</summary>
    /// <param name="method">Null leaves the choice to <c>auto</c>.</param>
    public static Estimator[] Start(string? method, IEnumerable<LevelState> levels, SamplingGoal goal, long seed) =>
        [.. levels.Select(level => new LevelSamples(level, goal, seed))
            .Select(method is null ? survey => new AutoEstimator(survey) : Table[method])];

    /// <summary>The sampler behind an estimate: <c>crude</c>, <c>stratified</c> or <c>tilted</c>.</summary>
    public static string Sampler(Estimator estimator) => estimator switch
    {
        AutoEstimator auto => Sampler(auto.Chosen),
        RareEventEstimator importance => importance.Sampler,
        _ => Crude,
    };

    /// <summary>The method to name for all levels together.</summary>
    public static string Name(IEnumerable<Estimator> estimators) => estimators.All(one => Sampler(one) == Crude) ? Crude : Importance;
}
