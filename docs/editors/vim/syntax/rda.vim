" Colours for rdac's scripts. A statement's word is one only at the start of a line.
if exists("b:current_syntax")
  finish
endif

syntax match rdaStatement "\v^\s*\zs(param|let|import|define|domain|unknown|operator|source|boundary|penalty|exact|constrain|solver|solve|eigen|evolve|set|report|error|assert|write|plot|record|for|while|adapt|periodic|end)>"
syntax match rdaOperator "\v<for\ze\s+all>"
syntax keyword rdaOperator all and in not on or test
syntax keyword rdaFunction abs acos arg argmax argmin asin at atan atan2 avg besselj bessely cells conj cos cosh cross curl
syntax keyword rdaFunction delta diff div dot dt exp faces floor form frozen grad if im indicator inner_faces jump laplace
syntax keyword rdaFunction linspace log max maximum min minimum mode norm order outer outer_faces random re read region sin
syntax keyword rdaFunction sinh sqrt stability table tan tanh trace transpose
syntax keyword rdaType scalar vector complex rda dg lagrange edge
syntax keyword rdaConstant x y z t h n pi dim identity lambda eigenvalues
syntax match rdaNumber "\v(<\d+\.?\d*|\.\d+)([eE][-+]?\d+)?i?"
syntax match rdaSpecial "{\w\+}" contained
syntax region rdaString start=+"+ end=+"\|$+ contains=rdaSpecial
syntax match rdaComment "#.*$"

highlight default link rdaStatement Statement
highlight default link rdaOperator Operator
highlight default link rdaFunction Function
highlight default link rdaType Type
highlight default link rdaConstant Constant
highlight default link rdaNumber Number
highlight default link rdaSpecial Special
highlight default link rdaString String
highlight default link rdaComment Comment
let b:current_syntax = "rda"
