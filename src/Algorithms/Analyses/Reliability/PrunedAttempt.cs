using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Pruning;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;

namespace Flowrel.Analyses;

/// <summary>The pruned sweep at one demand, for as long as it promises to reach the digits, and then to be exact, soon enough.</summary>
internal sealed class PrunedAttempt(LevelState level, BoundsGoal goal, double maxSteps) : Refinement
{
    /// <summary>The first passes predict badly, so it goes on whatever they say until it has had this share of its steps.</summary>
    private const double TrialShare = 0.05;

    /// <summary>It takes about so many steps to make two passes that show a trend. A trial gets them, up to a larger share.</summary>
    private const double MinTrialSteps = 1.5e7, SmallTrialShare = 0.2;

    private PrunedProver? prover;

    public LevelState Level => level;

    /// <summary>The most work that the pass which reaches the goal may be expected to take.</summary>
    public double MaxSteps { get; set; } = maxSteps;

    /// <summary>Null until it has begun.</summary>
    public PrunedProver? Prover => prover;

    /// <summary>Once it has reached its goal, it goes on while an exact pass is expected to take no more than this.</summary>
    public double MaxStepsForExact { get; set; }

    public bool IsExact => Level.IsClosed || prover?.IsExact == true;

    public bool HasReachedGoal => IsExact || goal.IsNarrow(Level.Proven);

    /// <summary>About the work of the pass that would make the answer exact; infinite if there can be none.</summary>
    public double StepsToExact => prover is { IsDone: false } ? prover.StepsToExact : double.PositiveInfinity;

    public override ReliabilityAnswer Answer => ReliabilityAnswer.Between(Level.Proven, IsExact);

    public override double Spent => prover?.Spent ?? 0;

    public override double SpentAfterNext => prover?.SpentAfterNext ?? 0;

    public override double Progress => goal.Progress(Level.Proven);

    public override bool IsDone
    {
        get
        {
            if (prover is null || IsExact || prover.IsDone)
                return IsExact || prover is not null;
            return HasReachedGoal
                ? IsHopeless(prover.StepsToExact, MaxStepsForExact)
                : prover.Spent > 0 && IsHopeless(prover.StepsToGoal, MaxSteps);

            bool IsHopeless(double expected, double allowed)
            {
                double trial = Math.Max(TrialShare * allowed, Math.Min(SmallTrialShare * allowed, MinTrialSteps));
                // The first pass through the many outcomes of a wide event may outlast a trial, and only it shows what the rest takes.
                bool awaitsFirstPass = !prover.HasPass && prover.Spent <= trial && Level.Problem.HasEvents;
                return expected > allowed && prover.SpentAfterNext > (awaitsFirstPass ? allowed : trial);
            }
        }
    }

    public override RoundEnding Step(Session session)
    {
        if (prover is not null)
            return prover.Step(session);
        RoundEnding ending = CertainOutcomeSearch.Prove(Level, session);
        if (ending != RoundEnding.OutOfTime)
            prover = new PrunedProver(Level, proven => HasReachedGoal ? 0 : goal.WantedGap(proven));
        return ending;
    }
}
