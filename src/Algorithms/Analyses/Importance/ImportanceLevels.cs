using Flowrel.Execution;
using Flowrel.Methods.Importance;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Answers every level of an <see cref="ImportanceRequest"/> by the method that suits it, and shares out the time.</summary>
/// <remarks>
/// Exact diagrams come first. Each level that is left then gets a first pruned diagram, or else samples. Only when all levels have an
/// answer are the pruned diagrams deepened, side by side, so whatever ends that stage loses no level.
/// </remarks>
internal sealed class ImportanceLevels(
    ImportanceProblems problems, IReadOnlyList<Demand> demands, ImportanceRequest request, Session session)
{
    /// <summary>Under <c>auto</c>, the share of the time by which the first pruned diagrams must be built.</summary>
    private const double FirstDiagramsEnd = 0.75;

    /// <summary>The share of the time that the passes before the first diagrams may take. Each diagram repeats one of them.</summary>
    private const double FirstPassesShare = 0.4;

    private readonly PreparedNetwork prepared = problems.Prepared;
    private readonly string? chosen = DiagramSource.Methods.Chosen(request.Method);
    private readonly ImportanceLevel?[] levels = new ImportanceLevel?[demands.Count];
    private readonly DiagramChoice?[] choices = new DiagramChoice?[demands.Count];
    private readonly PrunedImportance?[] pruned = new PrunedImportance?[demands.Count];

    /// <summary>The levels with their components in file order, and the least sure of the methods that gave them.</summary>
    public (ImportanceLevel[] Levels, string Method) Solve()
    {
        int exact = SolveExactly();
        Session rest = session.Part((double)exact / levels.Length, 1);
        if (chosen != DiagramSource.Sampling)
            BuildFirstDiagrams(Unanswered(), rest.Part(0, 0));
        int[] sampled = Unanswered();
        double samplingShare = sampled.Length / Math.Max(1.0, levels.Length - exact);
        Sample(sampled, rest.Part(0, samplingShare));
        Deepen(rest.Part(samplingShare, 1));

        ImportanceLevel[] found = Array.ConvertAll(levels, level => level!);
        if (sampled.Length > 0)
            return (found, DiagramSource.Sampling);
        bool isPruned = Array.Exists(pruned, one => one is not null);
        return (found, isPruned ? DiagramSource.Pruned : DiagramSource.MethodFor(problems.At(demands[0]), chosen));
    }

    private int[] Unanswered() => Array.FindAll(Arrays.Range(levels.Length), level => levels[level] is null);

    /// <returns>The number of levels that it has answered.</returns>
    private int SolveExactly()
    {
        Session attempt = chosen is null ? DiagramSource.Attempt(session) : session;
        int solved = 0;
        SideBySide.Run(levels.Length, attempt, (level, own) =>
        {
            Problem problem = problems.At(demands[level]);
            var choice = new DiagramChoice(problem, chosen, request.Digits, () => ImportanceWeights.For(problem))
            {
                OverCases = () => OutcomeConditionals.Of(problem)?.Passes(),
            };
            levels[level] = DiagramImportance.TrySolve(prepared, demands[level], problem, choice, own.Step(solved, levels.Length));
            if (levels[level] is null)
                choices[level] = choice;
            else
                solved++;
        });
        return solved;
    }

    private void BuildFirstDiagrams(int[] open, Session part)
    {
        Session stage = chosen is null ? part with { Deadline = FirstDiagramsEnd * part.Deadline } : part;
        SideBySide.Run(open.Length, stage, (turn, own) =>
        {
            int level = open[turn];
            // A method that the request names has no sampling behind it, so its first pass may take all the time.
            double seconds = FirstPassesShare * (session.Deadline ?? WorkSteps.UsualSeconds) / open.Length;
            if (choices[level]!.TryPrune(chosen is null ? own.Subanalysis(seconds) : own) is not { } planner)
                return;
            var refinement = new PrunedImportance(prepared, demands[level], problems.At(demands[level]), planner, choices[level]!.Digits);
            if (refinement.Step(own) == RoundEnding.Cancelled)
                throw new OperationCanceledException(session.Cancellation);
            levels[level] = refinement.Level;
            if (refinement.Level is not null)
                pruned[level] = refinement;
            else if (chosen is not null)
                throw new LimitException(refinement.LimitMessage ?? $"no diagram was built in {session.TimeAllowed}. Allow more --time.");
        });
    }

    /// <summary>The levels share the time that is kept for them equally. What the diagrams have left goes to the first.</summary>
    private void Sample(int[] open, Session part)
    {
        var rounds = new SampleRounds(request.Samples, open.Length);
        double start = chosen is null ? FirstDiagramsEnd : 0;
        SideBySide.Run(open.Length, part, (turn, own) =>
        {
            int level = open[turn];
            double end = start + ((1 - start) * (turn + 1) / open.Length);
            own = own.Step(turn, open.Length) with { Deadline = end * part.Deadline };
            Problem problem = problems.At(demands[level]);
            levels[level] = SampledImportance.Solve(prepared, demands[level], problem, rounds, request.Seed!.Value, own);
        });
    }

    /// <summary>Digits that the request names are sought for as long as it allows, and the usual ones for the usual time.</summary>
    private void Deepen(Session part)
    {
        if (part.Deadline is null && request.Digits is null)
            part = part.Subanalysis(WorkSteps.UsualSeconds);
        Refinement.Run([.. pruned.OfType<Refinement>()], part);
        for (int level = 0; level < levels.Length; level++)
            levels[level] = pruned[level]?.Level ?? levels[level];
    }
}
