using Flowrel.Execution;
using Flowrel.Methods.Sampling;

namespace Flowrel.Analyses;

/// <summary>The estimates that idle workers begin while a sweep runs, for <see cref="ApproximateReliability"/> to go on with.</summary>
/// <remarks>They have levels of their own, so that nothing which they prove can change what a sweep does.</remarks>
internal sealed class EarlyEstimates(PreparedNetwork prepared, IReadOnlyList<Demand> demands, long seed)
{
    private readonly Estimator[] estimators =
        EstimateMethods.Start(null, prepared.Features, prepared.LevelsAt(demands), ApproximateReliability.Goal, seed);

    public Estimator this[int level] => estimators[level];

    /// <summary>Samples until it is stopped, or until no level needs more.</summary>
    /// <param name="isOpen">Whether a level still lacks an answer that is better than an estimate.</param>
    public void Sample(Predicate<int> isOpen, Session session)
    {
        while (estimators.Where((one, level) => isOpen(level) && !one.IsDone).MinBy(one => one.Spent) is { } next)
        {
            if (next.Step(session) is RoundEnding.OutOfTime or RoundEnding.Cancelled)
                return;
        }
    }
}
