using Flowrel.Execution;
using Flowrel.Methods.Cuts;

namespace Flowrel;

/// <summary>Asks for the d-MCs: the maximal state vectors that do not carry each demand.</summary>
public sealed record CutsRequest : VectorsRequest
{
    private protected override bool AreCuts => true;

    internal override MethodTable Methods => CutMethods.Table;

    internal override string Find(IReadOnlyList<Listing> levels, Session session) => CutMethods.Find(Method, levels, session);
}
