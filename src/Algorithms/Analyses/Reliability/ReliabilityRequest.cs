using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Cuts;
using Flowrel.Methods.Unions;
using Flowrel.Numerics;

namespace Flowrel;

/// <summary>Asks how likely the network is to carry each demand. Only the method <c>auto</c> may answer with an estimate.</summary>
/// <remarks>Under <c>auto</c>, <see cref="Request.Time"/> is 60 seconds unless it is given.</remarks>
public sealed record ReliabilityRequest : Request<ReliabilityResult>
{
    private const string FromPaths = "paths", FromCuts = "cuts";

    /// <summary>For a method that evaluates a union: <c>paths</c> (the default) for d-MPs, or <c>cuts</c> for d-MCs.</summary>
    public string? From { get; init; }

    /// <summary>For a method that evaluates a union: the method that finds the vectors.</summary>
    public string? Search { get; init; }

    /// <summary>Fixes the samples, should <c>auto</c> have to estimate.</summary>
    public long? Seed { get; init; }

    /// <summary>Stop when the smaller of R and Q is proven to this many digits, from 1 to 15.</summary>
    public int? Digits { get; init; }

    /// <summary>Whether the demands are the rows of a report's curve, which need less than one answer. See <see cref="Goal"/>.</summary>
    internal bool IsForCurve { get; init; }

    internal override MethodTable Methods => ReliabilityMethods.Table;

    /// <summary>The papers' methods see the commodities as they were given, so that their counts can be compared.</summary>
    internal override bool PoolsCommodities =>
        Method is null or MethodTable.Auto or ReliabilityMethods.Frontier or BoundsRefinement.Pruned && UnionMethod() is null;

    /// <summary>The union that the request names, or that --from or --search selects under <c>auto</c>; otherwise null.</summary>
    internal string? UnionMethod()
    {
        if (Method is not (null or MethodTable.Auto))
            return UnionMethods.Table.Names.Contains(Method) ? Method : null;
        return From is null && Search is null ? null : UnionMethods.Diagram;
    }

    /// <summary>The vectors that a union is to take. A search that only <c>cuts</c> has needs no --from.</summary>
    internal VectorChoice Vectors() =>
        new(From == FromCuts || (From is null && Search == CutMethods.ByMinimalCuts), Search == MethodTable.Auto ? null : Search);

    internal MethodOptions Options() => new(Vectors(), Digits, Goal());

    /// <summary>The bounds that are good enough where an answer is not exact.</summary>
    internal BoundsGoal Goal() => IsForCurve ? BoundsGoal.OfCurve(Digits) : BoundsGoal.OfDigits(Digits ?? Bases.UsualDigits);

    internal override void Check(Network network)
    {
        if (From is not (null or FromPaths or FromCuts))
        {
            throw new InputException(
                $"--from \"{From}\" is not known.{Spelling.Suggest(From, [FromPaths, FromCuts])} Choose paths or cuts.");
        }
        if ((From ?? Search) is not null && UnionMethod() is null)
        {
            throw new InputException(
                $"{(From is null ? "--search" : "--from")} is for the methods that evaluate a union of vectors, and "
                + $"{Method} does not. Leave it out, or choose from {string.Join(", ", UnionMethods.Table.Names)}.");
        }
        base.Check(network);
        RequestedDigits.Check(Digits);
        if (Search is not null)
            CheckMethod(Override(network), Vectors().Searches, Search, "--search");
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override ReliabilityResult Answer(Network network, Session session)
    {
        var prepared = PreparedNetwork.For(network, this);
        var levels = DemandLevels.For(prepared, this);
        ReliabilityResult result = Methods.Chosen(Method) is { } method
            ? AnswerBy(method, prepared, levels, session)
            : new AutoReliability(prepared, levels, this, session).Answer();
        if (result.Levels.All(level => level.IsUnknown))
            throw new LimitException("nothing was proven or sampled within the time and memory allowed. Allow more --time or --memory.");
        return result with { Levels = [.. result.Levels.Select(level => WithCertaintyChecked(level, prepared, session))] };
    }

    private static ReliabilityLevel WithCertaintyChecked(ReliabilityLevel level, PreparedNetwork prepared, Session session)
    {
        if (!level.Exact || (level.Reliability > 0 && level.Unreliability > 0))
            return level;
        Chance chance = Certainty.Checked(new(level.Reliability, level.Unreliability), prepared.At(level.Demand), session);
        return level with { Reliability = chance.Works, Unreliability = chance.Fails, Lower = chance.Works, Upper = chance.Works };
    }

    private ReliabilityResult AnswerBy(string method, PreparedNetwork prepared, DemandLevels levels, Session session)
    {
        LevelAnswers solved = ReliabilityMethods.Solve(method, [.. levels.Demands.Select(prepared.At)], Options(), session);
        ReliabilityLevel[] answers = [.. levels.Demands.Zip(solved.Answers, ReliabilityLevel.From)];
        return new()
        {
            Method = method,
            Levels = answers,
            ExpectedFlow = levels.ExpectedFlow(Array.ConvertAll(answers, level => level.Reliability)),
            Search = solved.Search,
        };
    }
}
